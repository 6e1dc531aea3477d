<?php
// SimpleSAMLphp as an identity provider on loopback. FOLDER has its key and takes its files.

$config = [
    'baseurlpath' => '/',
    'certdir' => getenv('FOLDER'),
    'tempdir' => getenv('FOLDER'),
    'session.phpsession.savepath' => getenv('FOLDER'),
    'attributenamemapdir' => __DIR__,
    'secretsalt' => 'only for tests',
    'timezone' => 'UTC',
    'logging.handler' => 'errorlog',
    'admin.checkforupdates' => false,
    'enable.saml20-idp' => true,
    'module.enable' => ['exampleauth' => true],
    'session.cookie.secure' => false,
    'metadata.sources' => [
        ['type' => 'flatfile', 'directory' => __DIR__],
        ['type' => 'xml', 'file' => getenv('FOLDER') . '/rolecall.xml'],
    ],
];
