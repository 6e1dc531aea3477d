<?php

$metadata['urn:example:simplesamlphp'] = [
    'host' => '__DEFAULT__',
    'privatekey' => 'certificate.key',
    'certificate' => 'certificate',
    'auth' => 'staff',
];
