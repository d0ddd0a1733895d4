#!/bin/sh
# Installs what tests/deploy calls and the PATH lacks, or with the argument `kubernetes`, what
# tests/kubernetes does. If it cannot, the tests that need it skip.
set -u
cd "$(dirname "$0")/.." || exit

install() {
    folder=$1
    shift
    sh tools/install-from-conda-forge.sh ".venv/conda/$folder" "$@" ||
        echo "Some tests will be skipped." >&2
}

if [ "${1:-}" = kubernetes ]; then
    for major in 3 4; do
        helm version --short 2>/dev/null | grep -q "^v$major\." ||
            install "helm$major" "kubernetes-helm=$major"
    done
    { command -v kube-apiserver && command -v kubectl && command -v etcd; } >/dev/null ||
        install kubernetes kubernetes-server kubernetes-client etcd
else
    command -v helm >/dev/null || install helm4 kubernetes-helm=4
    # A docker client may lack the plugin, and Compose 1 cannot read the file.
    { docker compose version || docker-compose version; } 2>/dev/null | grep -q '^Docker Compose' ||
        install compose docker-compose
fi
