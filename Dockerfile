FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /built

FROM debian:bookworm-slim
RUN useradd --system --uid 10001 --create-home --home-dir /data rolecall
COPY --from=build /built/bin/rolecall /usr/local/bin/
USER rolecall
# The SQLite store, if that is used, and the secret key.
WORKDIR /data
VOLUME /data
ENV ROLECALL_LISTEN=0.0.0.0:3000 ROLECALL_LOG_FORMAT=json
EXPOSE 3000
ENTRYPOINT ["rolecall"]
CMD ["serve"]
