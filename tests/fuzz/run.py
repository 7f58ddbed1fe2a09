"""Replays the fuzz targets' seeds and past findings or, with --seconds, fuzzes them side by side."""
import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import seeds

HERE = Path(__file__).resolve().parent
CAPS = ["-timeout=30", "-rss_limit_mb=2048", "-malloc_limit_mb=1024"]


class Target:
    def __init__(self, build, name):
        self.name, self.program, self.folder = name, build / f"fuzz_{name}", build / name
        self.environment = {"UBSAN_OPTIONS": "print_stacktrace=1", "ASAN_OPTIONS": "quarantine_size_mb=32",
                            **os.environ, "KILN_FUZZ_JOB": str(self.folder)}

    def run(self, *arguments, **environment):
        done = subprocess.run([self.program, *CAPS, f"-artifact_prefix={self.folder}/findings/", *arguments],
                              env={**self.environment, **environment}, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, text=True, errors="replace")
        return done.returncode, done.stdout

    def write_seeds(self):
        """False where the target fails while it writes its own."""
        shutil.rmtree(self.folder / "seeds", ignore_errors=True)
        for name in "seeds", "corpus", "findings":
            (self.folder / name).mkdir(parents=True, exist_ok=True)
        for index, seed in enumerate(seeds.SEEDS[self.name]()):
            (self.folder / f"seeds/{index}").write_bytes(seed)
        (self.folder / "dictionary").write_text(seeds.dictionary(self.name))
        if self.name == "results":
            (self.folder / "scene.glb").write_bytes(seeds.job_scene().glb())
            (self.folder / "edited.glb").write_bytes(seeds.edited_job_scene().glb())
            (self.folder / "settings.json").write_text(json.dumps(seeds.JOB_SETTINGS))
            status, output = self.run(self.folder / "seeds/0", KILN_FUZZ_SEEDS=str(self.folder / "seeds"))
            if status:
                print(f"{output}{self.name}: failed")
                return False
        return True

    def replay(self):
        inputs = sorted([*self.folder.glob("seeds/*"), *HERE.glob(f"findings/{self.name}/*")])
        if self.name == "results":
            for path in inputs:
                part = path.read_bytes().partition(b"\n")[0].decode()
                if not (self.folder / "seeds" / part).is_file():
                    print(f"{path}: the job has no {part!r}")
                    return False
        status, output = self.run(*inputs)
        print(f"{output}{self.name}: failed" if status else f"{self.name}: {len(inputs)} inputs pass")
        return status == 0

    def fuzz(self, seconds):
        """Starts the program again after each finding, whose report is kept beside its input."""
        end, executions, findings = time.monotonic() + seconds, 0, {}
        while (left := int(end - time.monotonic())) > 0:
            status, output = self.run(f"-max_total_time={left}", f"-dict={self.folder}/dictionary",
                                      "-print_final_stats=1", self.folder / "corpus", self.folder / "seeds")
            executions += sum(map(int, re.findall(r"number_of_executed_units: (\d+)", output)))
            (self.folder / "log").write_text(output)
            if status:
                summary = re.search(r"SUMMARY: (.*)|$", output)[1] or f"exit status {status}"
                path = re.search(r"Test unit written to (.*)|$", output)[1] or f"{self.folder}/findings/exit"
                Path(f"{path}.log").write_text(output)
                if findings.setdefault(summary, path) == path:
                    print(f"{self.name}: {summary}\n  {path}", flush=True)
        print(f"{self.name}: {executions} executions, {len(findings)} distinct findings", flush=True)
        return not findings


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int)
    parser.add_argument("build", type=Path)
    parser.add_argument("targets", nargs="+", choices=seeds.SEEDS)
    arguments = parser.parse_args()

    def run(name):
        target = Target(arguments.build, name)
        return target.write_seeds() and target.replay() and (
            not arguments.seconds or target.fuzz(arguments.seconds))

    with ThreadPoolExecutor(len(arguments.targets)) as pool:
        return 0 if all(list(pool.map(run, arguments.targets))) else 1


if __name__ == "__main__":
    sys.exit(main())
