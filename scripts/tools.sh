# Sourced by the test and benchmark scripts, after find-cargo.sh. They set may_install, and
# PACKAGES: on each line a Debian package, and a command that succeeds if what it provides is there.

step() {
    printf '\n==== %s (at %s s)\n' "$1" $(($(date +%s) - start))
}

missing_packages() {
    echo "$PACKAGES" | while read -r package probe; do
        [ -z "$package" ] || sh -c "$probe" </dev/null >/dev/null 2>&1 || printf ' %s' "$package"
    done
}

require_packages() {
    missing=$(missing_packages)
    if [ -n "$missing" ] && $may_install; then
        command -v apt-get >/dev/null || fail "there is no apt-get; install the like of:$missing"
        [ "$(id -u)" = 0 ] && as_root= || as_root=sudo
        $as_root apt-get update
        # Recommended packages include libc6-dev, without which gcc links nothing.
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y $missing
        missing=$(missing_packages)
    fi
    [ -z "$missing" ] || fail "these Debian packages are missing:$missing
Install them, or run scripts/$(basename "$0") --install-packages."
}

# The tools go into target/venv, which leads PATH from here on, so that tests find them too.
# With arguments, it installs only those packages.
require_python_tools() {
    [ -x target/venv/bin/pip ] || python3 -m venv target/venv
    [ $# = 0 ] && list=--requirement || list=--constraint
    target/venv/bin/pip install --quiet --disable-pip-version-check $list scripts/requirements.txt "$@"
    PATH=$PWD/target/venv/bin:$PATH
}

# Sets mfem_prefix to the library and headers in MFEM's Python wheel, which goes under target/.
require_mfem() {
    mfem_version=4.10.0.1
    mfem_wheel=$PWD/target/mfem-$mfem_version
    mfem_prefix=$mfem_wheel/mfem/external/ser
    [ ! -d "$mfem_prefix" ] || return 0
    [ -x target/venv/bin/pip ] || python3 -m venv target/venv
    target/venv/bin/pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: \
        --target "$mfem_wheel" mfem==$mfem_version
}

start=$(date +%s)
jobs=$(getconf _NPROCESSORS_ONLN)
