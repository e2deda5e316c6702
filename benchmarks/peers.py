"""Time a peer, in its own environment. The warm-ups and the jobs come as JSON on stdin."""

import json
import multiprocessing
import sys
import time

import numpy as np


def planqtn(job):
    from planqtn import networks
    from planqtn.networks.holographic_happy_code import HolographicHappyTN

    build = {
        "rotated": networks.RotatedSurfaceCodeTN,
        "planar": networks.SurfaceCodeTN,
        "pentagon": HolographicHappyTN,
        "compass": lambda cells: networks.CompassCodeDualSurfaceCodeLayoutTN(np.array(cells)),
        "tanner": lambda checks: networks.CssTannerCodeTN(*map(np.array, checks)),
    }[job["family"]]
    polynomial = build(job["size"]).stabilizer_enumerator_polynomial(cotengra=False)
    return sorted([int(weight), int(count)] for weight, count in polynomial.dict.items())


def qldpc(job):
    from qldpc import codes

    found = []
    for matrices in job["codes"]:
        build = codes.CSSCode if len(matrices) == 2 else codes.QuditCode
        found.append(int(build(*map(np.array, matrices)).get_distance()))
    return found


def codedistance(job):
    import codedistance as package

    found = []
    for matrices in job["codes"]:
        arrays, options = list(map(np.array, matrices)), {"method": job["method"], "params": {}}
        if len(arrays) == 2:
            results = [package.CSScodeDistance(*arrays, component=c, **options) for c in "XZ"]
        else:
            results = [package.codeDistance(arrays[0], tB=2, **options)]
        found.append(min(int(result["d"]) for result in results))
    return found


def timed(run, job, pipe):
    start = time.perf_counter()
    answer = run(job)
    pipe.send([time.perf_counter() - start, answer])


def main():
    """Each job runs in a fork of the warmed-up process, so that it can be stopped at its limit."""
    run, context = globals()[sys.argv[1]], multiprocessing.get_context("fork")
    warm_ups, jobs = json.load(sys.stdin)
    for job in warm_ups:
        run(job)
    for job in jobs:
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=timed, args=(run, job, sender))
        process.start()
        sender.close()
        try:
            result = receiver.recv() if receiver.poll(job["limit"]) else [job["limit"], None]
        except EOFError:
            result = [None, None]
        process.kill()
        print("\nRESULT " + json.dumps(result), flush=True)


if __name__ == "__main__":
    main()
