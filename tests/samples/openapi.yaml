openapi: 3.1.0
info: {title: Parcel REST API, version: 1.0}
paths:
  /parcels:
    get:
      responses:
        200: {description: The parcels}
components:
  securitySchemes:
    key: {type: apiKey, in: header, name: X-Key}
    again: {$ref: "#/components/securitySchemes/oauth"}
    oauth:
      type: oauth2
      flows:
        authorizationCode:
          authorizationUrl: https://example.com/authorize
          tokenUrl: https://example.com/token
          scopes:
            parcels:read: Track parcels
            parcels:write: Send parcels
        clientCredentials:
          tokenUrl: https://example.com/token
          scopes:
            parcels:read: Track parcels
            depots:read: List depots
