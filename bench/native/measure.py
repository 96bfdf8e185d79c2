"""Times the native method for one job: measure.py JOB FOLDER. Prints its name, answer and median time as JSON.

With --kernel it prints the name of the kernel that OpenBLAS chooses for this processor.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

# A pinned core type can keep OpenBLAS off the processor's widest vectors. It reads these as it loads.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import numpy as np
import solves
import sums
import tasks

DUAL = "L-BFGS on the dual"
METHODS = {
    "lowRank": (DUAL, solves.low_rank),
    "helix": (DUAL, solves.helix),
    "scad": (DUAL, solves.scad),
    "correlation": ("Qi and Sun's Newton", solves.keep_diagonal),
    "covariance": ("Qi and Sun's Newton", solves.keep_diagonal),
    "eigh": ("LAPACK", lambda A: np.linalg.eigh(A)[0][-1]),
    "svd": ("LAPACK", lambda A: np.linalg.svd(A)[1][0]),
    "matmul": ("BLAS", lambda A: (A @ A)[3, 7]),
    "weightedCorrelation": ("proximal point", tasks.weighted_correlation),
    "rankCorrelation": ("L-BFGS on loadings", tasks.rank_correlation),
    "factorCorrelation": ("spectral projected gradient", tasks.factor_correlation),
    "embedding": ("landmarks, L-BFGS", tasks.embedding),
    "series": ("ESPRIT, variable projection", tasks.series),
    "completion": ("alternating least squares", tasks.completion),
    "portfolio": ("branch and bound", tasks.portfolio),
    "isotonic": ("sparse interior point", tasks.isotonic),
    "leastAbsolute": ("HiGHS", sums.least_absolute),
    "logisticLasso": ("L-BFGS-B", sums.logistic_lasso),
    "robustComponents": ("ADMM", sums.robust_components),
    "maxCut": ("L-BFGS", sums.max_cut),
}

# R times itself. glmnet divides its squares by the number of rows.
GLMNET = """
suppressMessages(library(glmnet))
A <- matrix(readBin("A", "double", {size}), {rows}, byrow = TRUE)
b <- readBin("b", "double", {rows})
path <- exp(seq(log(max(abs(crossprod(A, b)))), log({weight}), length = 50)) / {rows}
fit <- function() glmnet(A, b, lambda = path, standardize = FALSE, intercept = FALSE, thresh = 1e-10)
x <- as.numeric(fit()$beta[, 50])
cat(sum((A %*% x - b)^2) / 2 + {weight} * sum(abs(x)), median(replicate(5, system.time(fit())[["elapsed"]])))
"""


def load(folder):
    def revive(value):
        if "file" in value:
            return np.fromfile(folder / value["file"])
        return value["data"].reshape(value["rows"], value["cols"]) if "data" in value else value

    return json.loads((folder / "data.json").read_text(), object_hook=revive)


def time_glmnet(folder, A, b, weight):
    A.tofile(folder / "A")
    b.tofile(folder / "b")
    script = GLMNET.format(size=A.size, rows=len(A), weight=weight)
    try:
        printed = subprocess.run(["Rscript", "-e", script], cwd=folder, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        return {"method": "needs R with glmnet"}
    answer, warm = map(float, printed.split())
    return {"method": "glmnet", "answer": answer, "warm": warm}


def time_numpy(name, data):
    method, solve = METHODS[name]
    seconds = []
    for _ in range(4):
        start = time.perf_counter()
        answer = solve(**data) if isinstance(data, dict) else solve(data)
        seconds.append(time.perf_counter() - start)
    return {"method": method, "answer": answer, "warm": statistics.median(seconds[1:])}


def blas_kernel():
    """OpenBLAS names its kernel as it loads, if it is asked to be verbose."""
    verbose = {**os.environ, "OPENBLAS_VERBOSE": "2"}
    loaded = subprocess.run([sys.executable, "-c", "import numpy"], env=verbose, capture_output=True, check=True)
    named = re.search(r"Core: (\w+)", (loaded.stdout + loaded.stderr).decode())
    return named[1] if named else "(none was named)"


def main(job, place=None):
    if job == "--kernel":
        return blas_kernel()
    data = load(Path(place))
    return time_glmnet(Path(place), **data) if job == "lasso" else time_numpy(job, data)


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
