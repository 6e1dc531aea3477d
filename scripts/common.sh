# shellcheck shell=bash
# Functions that the scripts beside this file share.

fail() {
    echo "error: $1" >&2
    exit 1
}

has() {
    command -v "$1" >/dev/null
}

is_root() {
    ((EUID == 0))
}

# install_package WHAT APT_PACKAGE MACOS_COMMAND
# Installs it as root on Debian or Ubuntu. Anyone else is told what to run.
install_package() {
    if is_root && has apt-get; then
        echo "Installing $2" >&2
        apt-get update -qq >&2
        DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$2" >&2
    elif has apt-get; then
        fail "the tests need $1. Install it with: sudo apt-get install $2"
    elif [[ $OSTYPE == darwin* ]]; then
        fail "the tests need $1. Install it with: $3"
    else
        fail "the tests need $1. Install your system's equivalent of the Debian package \`$2\`"
    fi
}
