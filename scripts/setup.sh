# Shared by the other scripts: the system packages, the Python environments, and a way to import
# this checkout as `tellura` whatever its folder is called.
# shellcheck shell=bash
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# QGIS's bindings belong to this Python, which may not be the first on the PATH.
SYSTEM_PYTHON=/usr/bin/python3
QGIS_PACKAGES=(qgis python3-qgis qgis-providers python3-scipy python3-matplotlib gdal-bin
    fonts-dejavu-core)

need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian. Install the equivalents of these yourself: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# need_environment NAME [venv options]: .venvs/NAME, holding scripts/requirements/NAME.txt.
need_environment() {
    local folder=$ROOT/.venvs/$1 wanted=$ROOT/scripts/requirements/$1.txt
    shift
    if ! cmp -s "$wanted" "$folder/installed.txt" || ! "$folder/bin/python" -c '' 2>/dev/null; then
        echo "Setting up $folder" >&2
        "$SYSTEM_PYTHON" -m venv --clear "$@" "$folder"
        "$folder/bin/python" -m pip install --quiet --requirement "$wanted"
        cp "$wanted" "$folder/installed.txt"
    fi
}

# Sets LINKS to a folder that holds a link named tellura, for as long as the script runs.
link_checkout() {
    LINKS=$(mktemp -d)
    trap 'rm -f "$LINKS/tellura"; rm -rf "$LINKS"' EXIT
    ln -s "$ROOT" "$LINKS/tellura"
}
