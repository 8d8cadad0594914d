#!/usr/bin/env bash
# Finds or sets up Gazebo Classic 11, builds the plugin, and runs the server cut off from the network.
#   env.sh prepare WORLD         install what is missing and build the plugin of WORLD: cars or course
#   env.sh serve WORLD FOLDER    run gzserver; the plugin connects to FOLDER/socket
set -euo pipefail

self=$(realpath "${BASH_SOURCE[0]}")
here=$(dirname "$self")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/hybrid_enforcer/gazebo
root=$cache/bullseye
export PATH=$PATH:/usr/sbin:/sbin

say() { echo "gazebo: $*" >&2; }

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

installed() {
    command -v gzserver >/dev/null && pkg-config --atleast-version=11 gazebo 2>/dev/null
}

# Takes pairs of a file or command and the Debian package that provides it.
need() {
    local missing=()
    while (($#)); do
        [[ -e $1 ]] || command -v "$1" >/dev/null || missing+=("$2")
        shift 2
    done
    ((${#missing[@]})) || return 0
    say "installing ${missing[*]}"
    as_root apt-get update -qq >&2 || say "some package lists could not be updated"
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

bootstrap() {
    local keyring=/usr/share/keyrings/debian-archive-keyring.gpg mirror sources=()
    need mmdebstrap mmdebstrap "$keyring" debian-archive-keyring
    # A host that is not Debian names no Debian mirror, and mmdebstrap then uses its own default.
    # shellcheck disable=SC2016 # apt expands these fields
    mirror=$(apt-get indextargets --format '$(LABEL) $(REPO_URI)' |
        awk '$1 == "Debian" && NF == 2 && !seen++ {print $2}')
    [[ -z $mirror ]] || sources=("deb $mirror bullseye main")

    say "setting up Gazebo Classic 11 in $root (about 2 GB and some minutes, once)"
    as_root rm -rf --one-file-system "$root.part"
    # Its own mount namespace takes the mounts with it, however mmdebstrap ends.
    if ! as_root unshare --mount mmdebstrap --mode=root --variant=apt --keyring="$keyring" \
        --include=gazebo,libgazebo-dev,g++,pkg-config \
        --aptopt='Acquire::Check-Valid-Until "false"' \
        bullseye "$root.part" "${sources[@]}" >"$cache/setup.log" 2>&1; then
        tail -n 20 "$cache/setup.log" >&2
        say "the set-up failed; the whole log is $cache/setup.log"
        return 2
    fi
    echo '127.0.0.1 localhost' | as_root tee "$root.part/etc/hosts" >/dev/null
    as_root mv "$root.part" "$root"
}

# Runs a command with FOLDER at hand, in namespaces that end with it. Gazebo listens on every
# address and uses multicast, so it gets a network that holds nothing but loopback.
isolated() {
    local unshare=(unshare --net --mount --pid --fork --kill-child) within=$root
    installed && within=/
    if ((EUID != 0)); then
        if unshare --map-root-user --net --mount true 2>/dev/null; then
            unshare+=(--map-root-user)
        else
            unshare=(sudo "${unshare[@]}")
        fi
    fi
    exec "${unshare[@]}" "$self" inside "$within" "$@"
}

inside() {
    local within=$1 folder=$2 enter=()
    shift 2
    ip link set lo up multicast on
    ip route add 224.0.0.0/4 dev lo
    if [[ $within == / ]]; then
        mount -t proc proc /proc
        enter=(env --chdir="$folder" HOME="$folder")
    else
        mount --rbind /dev "$within/dev"
        mount -t proc proc "$within/proc"
        mount -t tmpfs tmpfs "$within/tmp"
        mount --bind "$folder" "$within/mnt"
        enter=(chroot "$within" env --chdir=/mnt HOME=/mnt)
    fi
    # Gazebo's own setup.sh would turn the online model database on.
    exec env -i PATH=/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin "${enter[@]}" \
        GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1 GAZEBO_MASTER_URI=http://127.0.0.1:11345 \
        GAZEBO_RESOURCE_PATH=/usr/share/gazebo-11 GAZEBO_MODEL_DATABASE_URI= \
        GAZEBO_PLUGIN_PATH=. GAZEBO_MODEL_PATH=. "$@"
}

# Named for its source and for the Gazebo it was built against, so that it is never stale.
plugin() {
    local against=bullseye
    installed && against=$(pkg-config --modversion gazebo)
    echo "$cache/$1-$against-$(cat "$here/$1.cc" "$here/link.hh" | sha256sum | cut -c 1-16).so"
}

build() {
    say "building the plugin"
    scratch=$(mktemp -d "$cache/build.XXXXXX")
    trap 'rm -rf "$scratch"' EXIT
    cp "$here/link.hh" "$scratch"
    cp "$here/$1.cc" "$scratch/lockstep.cc"
    # shellcheck disable=SC2016 # the inner shell asks the pkg-config beside Gazebo
    (isolated "$scratch" sh -c 'g++ -std=c++17 -Wall -Wextra -shared -fPIC lockstep.cc -o lockstep.so \
        $(pkg-config --cflags gazebo | sed "s/-I/-isystem /g") $(pkg-config --libs gazebo)')
    mv -f "$scratch/lockstep.so" "$(plugin "$1")"
}

prepare() {
    mkdir -p "$cache"
    exec 9>"$cache/lock"
    flock 9
    need ip iproute2 mount mount
    if installed; then
        need g++ g++
    elif [[ ! -d $root ]]; then
        bootstrap
    fi
    [[ -f $(plugin "$1") ]] || build "$1"
}

serve() {
    local world=$1 folder=$2
    cp -r "$here/$world.world" "$here/car" "$folder"
    cp "$(plugin "$world")" "$folder/liblockstep.so"
    isolated "$folder" gzserver --verbose --seed 1 "$world.world"
}

case ${1-} in
prepare | serve | inside) "$@" ;;
*)
    sed -n '2,4s/^# //p' "$self" >&2
    exit 2
    ;;
esac
