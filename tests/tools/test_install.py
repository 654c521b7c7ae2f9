import os
import shutil
import site
import sys
from pathlib import Path

import av
import pytest

from support import ROOT, need, program, recording, run, slow


@pytest.mark.parametrize("origin", ["wheel", "git"])
@slow
def test_installed_elsewhere_and_not_activated(tmp_path, origin):
    need(os.environ.get("CI"), "CI=true, as it downloads the build tools")
    source, home, git = tmp_path / "source", tmp_path / "env", program("git")
    for name in run([git, "ls-files"], cwd=ROOT).decode().splitlines():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    pip = [sys.executable, "-m", "pip", "-q"]
    if origin == "wheel":
        run([*pip, "wheel", "--no-deps", "-w", tmp_path, source])
        (package,) = tmp_path.glob("*.whl")
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
            run([git, *words], cwd=source)
        package = f"git+{source.as_uri()}"

    # The dependencies are borrowed from this environment; Cyclotone itself is not.
    run([sys.executable, "-m", "venv", "--without-pip", home])
    run([*pip, "--python", home / "bin" / "python", "install", "--no-deps", package])
    shutil.rmtree(source)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    for script in Path(sys.executable).parent.glob("yowasp-*"):
        shutil.copy(script, home / "bin")

    def cyclotone(*words):
        env = {"PATH": "/usr/bin:/bin", "HOME": os.environ["HOME"]}
        return run([home / "bin" / "cyclotone", *words], cwd=tmp_path, env=env).decode()

    where = run(
        [home / "bin" / "python", "-c", "import cyclotone.sim as s; print(s.__file__)"],
        cwd=tmp_path,
    )
    assert where.decode().startswith(str(home))
    for engine in ("model", "rtl"):
        assert cyclotone("decode", "dtmf", recording("dtmf/123.wav"), "--engine", engine) == "123\n"
    if origin == "git":  # the two are installed alike from here on
        return
    with (
        av.open(str(tmp_path / "memo.m4a"), "w") as memo,
        av.open(str(recording("dtmf/123.wav"))) as wav,
    ):
        stream = memo.add_stream("aac", 16_000, layout="mono")
        for frame in [*wav.decode(audio=0), None]:
            memo.mux(stream.encode(frame))
    assert cyclotone("decode", "dtmf", "memo.m4a") == "123\n"
    assert "RS8S>ALL" in cyclotone("decode", "ax25", recording("packet/tanusha3.wav"))
    assert Path(cyclotone("fusesoc").strip(), "cyclotone.core").is_file()
    assert "meets timing" in cyclotone("build", "tone", "--board", "icebreaker")
