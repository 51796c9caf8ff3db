"""Loads one of JSBSim's models, cut off from the network."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import jsbsim


def load(name: str) -> jsbsim.FGFDMExec:
    """Some models declare sockets and log files, which JSBSim would open. So it is given a copy without."""
    jsbsim.FGJSBBase().debug_lvl = 0  # type: ignore[no-untyped-call]
    root = Path(jsbsim.get_default_root_dir())
    model = jsbsim.FGFDMExec(str(root))
    with TemporaryDirectory() as folder:
        path = shutil.copytree(root / "aircraft" / name, Path(folder, name)) / f"{name}.xml"
        tree = ElementTree.parse(path)
        for element in (*tree.findall("input"), *tree.findall("output")):
            tree.getroot().remove(element)
        tree.write(path)
        model.set_aircraft_path(folder)
        if not model.load_model(name):
            raise RuntimeError(f"JSBSim cannot load its {name}")
    return model
