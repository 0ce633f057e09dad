#!/bin/sh
# Install gfortran with the system's package manager, unless it is there already.
set -eu
command -v "${FC:-gfortran}" >/dev/null 2>&1 && exit 0

has() { command -v "$1" >/dev/null 2>&1; }
give_up() {
    echo "wellflow needs gfortran, and $1" >&2
    exit 1
}

as_root=yes
if has apt-get; then install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq gfortran"
elif has dnf; then install="dnf install -y gcc-gfortran"
elif has zypper; then install="zypper --non-interactive install gcc-fortran"
elif has pacman; then install="pacman -S --noconfirm gcc-fortran"
elif has apk; then install="apk add gfortran"
elif has brew; then install="brew install gcc" as_root=no
elif has conda; then install="conda install -y -c conda-forge gfortran" as_root=no
else give_up "no known package manager is here. Install gfortran 11 or later, then run make again."
fi

runner=""
if [ "$as_root" = yes ] && [ "$(id -u)" != 0 ]; then
    has sudo || give_up "installing it takes root. Ask an administrator to run: $install"
    runner=sudo
fi

echo "gfortran is missing. Installing it now with: $runner $install"
$runner sh -c "$install" || give_up "this failed: $install. Install it by hand, then run make again."
has gfortran || give_up "it is still not on PATH. Add its folder to PATH, or set FC."
