# Installs what a script needs, unless it is there. Sourced from the root of the checkout.

# need_packages NAME...: Debian packages.
need_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@" >/dev/null
}

# need_python ENVIRONMENT NAME...: PyPI packages, in an environment under target/ that goes on the PATH.
need_python() {
    environment=$PWD/target/python-$1
    shift
    [ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
    "$environment/bin/pip" install --quiet "$@"
    PATH=$environment/bin:$PATH
}
