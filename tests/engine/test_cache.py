import os
import subprocess
import sys


def test_the_kernel_loads_where_no_cache_can_be_written():
    """Numba is told to look only in a folder that is not given."""
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", "import delaysim.engine.numba_kernel"]
    subprocess.run(command, env=os.environ | nowhere, check=True)
