#!/bin/sh
# Installs the Debian packages that the tests start or call, if it may. Otherwise it names them,
# and the tests that need them skip. Each argument is a further program, named like its package.
set -u

missing=""
[ -x /usr/lib/rabbitmq/bin/rabbitmq-server ] || missing="$missing rabbitmq-server"
ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || command -v initdb >/dev/null ||
    missing="$missing postgresql"
command -v sqlite3 >/dev/null || missing="$missing sqlite3"
command -v promtool >/dev/null && command -v prometheus >/dev/null || missing="$missing prometheus"
perl -MNet::EPP::Simple -e 1 2>/dev/null || missing="$missing libnet-epp-perl"
command -v chromium >/dev/null && command -v chromedriver >/dev/null ||
    missing="$missing chromium chromium-driver chromium-sandbox fonts-dejavu-core"
command -v named-checkzone >/dev/null || missing="$missing bind9-utils"
for program in curl git "$@"; do
    command -v "$program" >/dev/null || missing="$missing $program"
done
[ -n "$missing" ] || exit 0

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo --non-interactive "$@"; fi
}

if command -v apt-get >/dev/null && as_root true 2>/dev/null; then
    echo "Installing:$missing"
    as_root apt-get update --quiet=2
    # shellcheck disable=SC2086
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --quiet=2 --no-install-recommends $missing && exit 0
fi
echo "Some tests will be skipped. To run them: sudo apt-get install$missing" >&2
