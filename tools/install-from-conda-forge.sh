#!/bin/sh
# Installs packages from conda-forge, with their programs in PREFIX/bin. Needs micromamba.
#
#   sh tools/install-from-conda-forge.sh .venv/conda/helm3 kubernetes-helm=3
set -eu
[ $# -ge 2 ] || { echo "usage: $0 PREFIX PACKAGE..." >&2; exit 2; }
# micromamba takes a prefix without a slash for a name.
case $1 in /*) prefix=$1 ;; *) prefix=$PWD/$1 ;; esac
shift

[ "$(cat "$prefix/.installed" 2>/dev/null)" != "$*" ] || exit 0
command -v micromamba >/dev/null || { echo "No micromamba to install $* with." >&2; exit 1; }
echo "Installing from conda-forge: $*"
if [ -d "$prefix/conda-meta" ]; then action=install; else action=create; fi
micromamba "$action" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@"
echo "$*" >"$prefix/.installed"
