"""Bakes through the real command, and charges its CPU time and memory to the stage that it shows."""
import collections
import json
import os
import pathlib
import re
import resource
import select
import subprocess

from harness import BUILD, own_environment

SAMPLE_SECONDS = 0.02


def process_tree(pid):
    """The fields of /proc/PID/stat, from the third on, of a process and its descendants."""
    try:
        fields = pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        children = " ".join(path.read_text() for path in pathlib.Path(f"/proc/{pid}/task").glob("*/children"))
    except OSError:  # it has just ended
        return []
    return [fields] + [found for child in children.split() for found in process_tree(child)]


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def follow(process):
    """CPU seconds, and the most bytes resident in all its processes together, by stage."""
    seconds, resident = collections.defaultdict(float), collections.defaultdict(int)
    stage, charged, said = "uploading", 0.0, ""
    while True:
        has_news = select.select([process.stderr], [], [], SAMPLE_SECONDS)[0]
        tree = process_tree(process.pid)
        spent = sum(int(ticks) for fields in tree for ticks in fields[11:15]) / os.sysconf("SC_CLK_TCK")
        seconds[stage] += max(spent - charged, 0)
        charged = max(spent, charged)
        pages = sum(int(fields[21]) for fields in tree)
        resident[stage] = max(resident[stage], pages * resource.getpagesize())
        if has_news:
            news = os.read(process.stderr.fileno(), 1 << 16).decode(errors="replace")
            if not news:
                return seconds, resident, said
            said += news
            stage = (re.findall(r"^ *\d+% (\w+)", said, re.MULTILINE) or [stage])[-1]


def watch_bake(scene, settings):
    """The stats, with `cpu_seconds`, `cpu_by_stage` and `resident_by_stage`. Writes beside the scene."""
    file, report = scene.with_name("settings.json"), scene.with_name("job.json")
    file.write_text(json.dumps(settings))
    command = [BUILD / "kiln", "bake", scene, "--settings", file, "--json", "-o", scene.with_name("out")]
    before = children_seconds()
    with report.open("w") as output, subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE,
                                                      env=own_environment()) as process:
        seconds, resident, said = follow(process)
    if process.returncode:
        raise SystemExit(said)
    return json.loads(report.read_text())["stats"] | {
        "cpu_seconds": children_seconds() - before, "cpu_by_stage": seconds, "resident_by_stage": resident}
