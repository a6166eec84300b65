"""A real PostgreSQL on loopback."""

import glob
import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.mosquitto import free_port, wait_until

PASSWORD = "s3cret-of-the-store"


class Postgres:
    """A server for a `with` block, which can be stopped and started again on the same port."""

    def __init__(self):
        self._psycopg = pytest.importorskip("psycopg")
        folders = [os.environ["PATH"], *sorted(glob.glob("/usr/lib/postgresql/*/bin"))[::-1]]
        initdb = shutil.which("initdb", path=os.pathsep.join(folders))
        self._bin = Path(initdb or pytest.skip("PostgreSQL is not installed")).resolve().parent
        # The server refuses to run as root, and `nobody` can't enter pytest's own folders.
        self._user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
        self._names = (f"store{number}" for number in itertools.count())
        self.port = free_port()

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="heliospec-postgres-"))
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._user)
        options = "-D data -U heliospec --pwfile password -A md5 -E UTF8 --no-locale --no-sync"
        assert self._run("initdb", *options.split()).wait() == 0, self._log()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-D data -h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync=off"
        options += " -c shared_buffers=8MB -c autovacuum=off -c full_page_writes=off -c jit=off"
        self._process = self._run("postgres", *options.split())
        wait_until(lambda: "ready to accept" in self._log() or self._process.poll() is not None)
        assert self._process.poll() is None, self._log()

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        self._process.wait()

    def new_database(self):
        """The URL of an empty database."""
        name = next(self._names)
        with self._psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://heliospec:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def _run(self, name, *arguments):
        with (self._folder / "log").open("w") as log:
            command = [self._bin / name, *arguments]
            return subprocess.Popen(
                command, cwd=self._folder, user=self._user, stdout=log, stderr=log
            )

    def _log(self):
        return (self._folder / "log").read_text()
