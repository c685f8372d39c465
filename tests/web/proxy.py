"""A certificate, and nginx set up as docs/dashboard.md says, both for loopback."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from tests.feeds.servers import Server, free_port, listening, until

NGINX = shutil.which("nginx", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
_MANUAL = Path(__file__).parents[2] / "docs" / "dashboard.md"


def certify(folder, name, password=None):
    """Write NAME.pem and NAME.key: a self-signed certificate for 127.0.0.1."""
    command = ["openssl", "req", "-x509", "-subj", f"/CN={name}", "-days", "2"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1"]
    command += ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
    command += ["-passout", f"pass:{password}"] if password else ["-nodes"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


class Nginx(Server):
    def __init__(self, folder, upstream):
        self.port, self._folder = free_port(), folder
        documented = re.search(r"```nginx\n(.*?)```", _MANUAL.read_text("utf-8"), re.DOTALL)[1]
        location = re.sub(r"proxy_pass \S+;", f"proxy_pass {upstream};", documented)
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        scratch = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log off; {scratch}\n"
            f"server {{ listen 127.0.0.1:{self.port};\n{location} }} }}\n"
        )

    def start(self):
        command = [NGINX, "-p", self._folder, "-c", "nginx.conf", "-e", "stderr"]
        self.process = subprocess.Popen(command)
        until(lambda: listening(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()
