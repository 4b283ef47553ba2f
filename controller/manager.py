"""Stands in for `ryu-manager`, which os-ken lacks: `python manager.py [OPTION...] APP.py`."""

import gc
import sys
from importlib import import_module


def main() -> None:
    *options, app = sys.argv[1:]
    gc.disable()  # a run waits for these imports, which make little garbage
    apps = import_module("os_ken.base.app_manager")  # first, or os-ken's imports run in a circle
    import_module("os_ken.cfg").CONF(
        options, project="os_ken", default_config_files=[], default_config_dirs=[]
    )
    gc.freeze()
    gc.enable()
    apps.AppManager.run_apps([app, "os_ken.controller.ofp_handler"])


if __name__ == "__main__":
    main()
