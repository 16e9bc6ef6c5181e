#!/usr/bin/env bash
# Starts a one-node Slurm on the loopback address, runs the command that is given, and stops it.
# It needs root, and Debian's slurmctld, slurmd, slurm-client and munge. It reads and changes no
# configuration of the machine's.
set -euo pipefail

if [ $# -eq 0 ]; then
    echo "usage: $0 COMMAND [ARGUMENT]..." >&2
    exit 2
fi
host=$(hostname -s)
# Slurm's daemons listen on the address that the host's name has. If that is not the loopback
# address, this script and what it starts get a name of their own.
if [[ $(getent ahostsv4 "$(hostname)") != 127.* && $host != localhost ]]; then
    exec unshare --uts bash -c 'hostname localhost && exec "$@"' - "$0" "$@"
fi

folder=$(mktemp -d)
daemons=()
export SLURM_CONF=$folder/slurm.conf

stop() {
    local status=$?
    if [ "$status" -ne 0 ]; then
        tail -n 20 "$folder"/*.log >&2 || true
    fi
    if [ ${#daemons[@]} -eq 3 ]; then
        timeout 10 scancel --me || true
        await "the jobs to end" is_empty || true
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$folder"
    exit "$status"
}

await() {
    local what=$1
    shift
    for _ in $(seq 120); do
        "$@" 2>/dev/null && return
        sleep 0.5
    done
    echo "gave up waiting for $what" >&2
    return 1
}

is_empty() { [ -z "$(timeout 10 squeue --noheader)" ]; }
is_idle() { [ "$(timeout 10 sinfo --noheader --format=%t)" = idle ]; }

start() {
    "$@" >"$folder/$1.log" 2>&1 &
    daemons+=($!)
}

trap stop EXIT
trap 'exit 130' INT TERM

chmod 755 "$folder"
mkdir "$folder/state" "$folder/spool"
(umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
port=$((20000 + $$ % 5000 * 2))
# The small MaxArraySize makes the tests meet that limit.
cat >"$SLURM_CONF" <<END
ClusterName=intersite
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
SlurmUser=root
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=3
ReturnToService=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=ALL Default=YES State=UP
END

start munged --foreground --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
    --pid-file="$folder/munged.pid" --seed-file="$folder/munged.seed"
await munged test -S "$folder/munge.socket"
start slurmctld -D
start slurmd -D -N "$host"
await "the node" is_idle

INTERSITE_TEST_SLURM=1 "$@"
