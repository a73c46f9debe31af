"""A Slurm of one node with four processors. Start it only inside the sandbox, whose end stops the daemons."""

import os
import subprocess
from pathlib import Path

from programs import call
from sandbox import wait_until

TOOLS = ("munged", "mungekey", "slurmctld", "slurmd", "sbatch", "srun", "scancel", "scontrol", "sinfo")
FOLDER = Path("/run/private-slurm")

# cred_expire is also how long a requeued job waits, and config_overrides allows more processors than there are.
CONFIGURATION = f"""\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket={FOLDER}/munge.socket,cred_expire=10
StateSaveLocation={FOLDER}/state
SlurmdSpoolDir={FOLDER}/spool
SlurmctldPidFile={FOLDER}/slurmctld.pid
SlurmdPidFile={FOLDER}/slurmd.pid
TmpFS=/run/tmp
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=localhost Default=YES State=UP
"""


def logs() -> str:
    return "".join(path.read_text("utf-8") for path in FOLDER.glob("*.log"))


def _start_daemon(name: str, *arguments: str) -> None:
    with (FOLDER / f"{name}.log").open("w") as log:
        subprocess.Popen([name, *arguments], stdin=subprocess.DEVNULL, stdout=log, stderr=log)


def start() -> None:
    for name in "state", "spool":
        (FOLDER / name).mkdir(parents=True)
    (FOLDER / "slurm.conf").write_text(CONFIGURATION, "utf-8")
    os.environ["SLURM_CONF"] = str(FOLDER / "slurm.conf")
    call("mungekey", "--create", f"--keyfile={FOLDER}/munge.key-file")
    files = [f"--{name}={FOLDER}/munge.{name}" for name in ("key-file", "socket", "pid-file", "seed-file")]
    _start_daemon("munged", "--foreground", *files)
    wait_until((FOLDER / "munge.socket").exists, logs)
    _start_daemon("slurmctld", "-D")
    _start_daemon("slurmd", "-D", "-N", "localhost")
    wait_until(lambda: call("sinfo", "--noheader", "--format=%T").strip() == "idle", logs)
