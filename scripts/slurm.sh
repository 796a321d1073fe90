#!/bin/sh
# Starts or stops a private one-node Slurm that listens on loopback only. All its files go in DIR.
#
#   apt-get install slurmctld slurmd slurm-client munge
#   scripts/slurm.sh start DIR && export SLURM_CONF=DIR/slurm.conf
#   scripts/slurm.sh stop DIR
#
# DIR must be short, without spaces, and reachable by every user, as /tmp/slurm is.
set -eu
PATH=$PATH:/usr/sbin

fail() {
    echo "$0: $*" >&2
    exit 1
}

# Runs a command until it succeeds, for at most 30 seconds.
await() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.1
    done
    return 1
}

node_is_idle() { [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader 2>/dev/null)" ]; }
has_ended() { ! grep -qs '^State:[[:space:]]*[^Z[:space:]]' "/proc/$1/status"; }

# Slurm binds to the address of the host's name. Where that is not loopback, it gets a name of its own.
on_loopback() {
    case $(getent ahostsv4 "$(hostname)") in
    127.0.0.1\ *) "$@" ;;
    *) unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$@" ;;
    esac
}

free_ports() {
    python3 -c 'import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(s.getsockname()[1] for s in sockets))'
}

configure() {
    cat <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=$1
SlurmdPort=$2
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$dir/munge.sock
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=2000
PartitionName=debug Nodes=ALL Default=YES State=UP
PartitionName=other Nodes=ALL State=UP
CONF
}

start() {
    [ ! -e "$SLURM_CONF" ] || fail "$dir is in use; stop it, or choose another directory"
    on_loopback true || fail "cannot keep Slurm on loopback: $(hostname) does not resolve to 127.0.0.1"
    chmod 755 "$dir"
    mkdir -p "$dir/state" "$dir/spool"
    trap stop EXIT
    configure $(free_ports) >"$SLURM_CONF"
    mungekey --create --force --keyfile="$dir/munge.key"
    munged --key-file="$dir/munge.key" --socket="$dir/munge.sock" --pid-file="$dir/munged.pid" \
        --log-file="$dir/munged.log" --seed-file="$dir/munge.seed" --origin=127.0.0.1
    on_loopback slurmctld -c -L "$dir/slurmctld.log"
    on_loopback slurmd -N localhost -L "$dir/slurmd.log"
    await node_is_idle || fail "the node did not come up; see the logs in $dir"
    trap - EXIT
}

stop() {
    if [ -s "$SLURM_CONF" ] && [ -s "$dir/slurmctld.pid" ] && scancel --user="$(id -un)"; then
        await queue_is_empty || true
    fi
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$dir/$daemon.pid" 2>/dev/null) || continue
        # After a crash the number may belong to another process.
        if grep -qsF "$dir/" "/proc/$pid/cmdline" && kill "$pid"; then
            await has_ended "$pid" || kill -KILL "$pid"
        fi
    done
    rm -f "$SLURM_CONF"
}

case $#:${1-} in
2:start) mkdir -p "$2" ;;
2:stop) ;;
*) fail "usage: $0 start|stop DIR" ;;
esac
dir=$(cd "$2" && pwd)
export SLURM_CONF="$dir/slurm.conf"
"$1"
