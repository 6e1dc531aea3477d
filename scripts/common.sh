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

# time_steps
# Prints a table of the steps when this script ends, however it ends. A script that it runs adds to the same table.
time_steps() {
    if [[ -z ${ROLECALL_STEP_TIMES:-} ]]; then
        ROLECALL_STEP_TIMES=$(mktemp)
        export ROLECALL_STEP_TIMES
        trap 'end_step " (failed)"; print_step_times' EXIT
    else
        trap 'end_step " (failed)"' EXIT
    fi
}

# step NAME COMMAND...
# Needs `time_steps`, whose trap records a failure: testing the status here would turn `set -e` off inside the command.
step() {
    step_name=$1 step_start=$SECONDS
    shift
    echo "==> $step_name"
    "$@"
    end_step ""
}

end_step() {
    [[ -n ${step_name:-} ]] || return 0
    time_row $((SECONDS - step_start)) "$step_name$1" | tee -a "$ROLECALL_STEP_TIMES"
    step_name=
}

print_step_times() {
    printf '\n  Time  Step\n'
    cat "$ROLECALL_STEP_TIMES"
    time_row "$SECONDS" "In all"
    rm "$ROLECALL_STEP_TIMES"
}

time_row() {
    printf '%3d:%02d  %s\n' $(($1 / 60)) $(($1 % 60)) "$2"
}
