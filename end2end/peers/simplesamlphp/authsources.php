<?php

$config = [
    'staff' => ['exampleauth:UserPass', 'ana:secret' => ['mail' => ['ana@acme.example'], 'displayName' => ['Ana Lima']]],
];
