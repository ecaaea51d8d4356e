import subprocess
import sys

from transcribe.models.runtime import FOLDER


def test_the_networks_stay_under_fifteen_megabytes():
    sizes = {path.stem: path.stat().st_size for path in FOLDER.glob("*.onnx")}
    assert set(sizes) == {"roles", "pitch", "piano", "organ", "voice", "drums", "beats"}
    assert sum(sizes.values()) < 15e6


def test_listening_and_separating_import_no_torch():
    modules = (
        "analysis.pitched.features",
        "analysis.drums.features",
        "separation.roles.stem",
        "analysis.beats.track",
    )
    code = (
        "".join(f"import transcribe.{name}\n" for name in modules)
        + "import sys; print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
