"""How far would Pf fall if more tests narrowed the upper clay's strength? Each run reuses the solves before it."""

from geobeta.experiments import load_study, run

document = load_study("two-layer-lognormal").document
document["model"] = {"solver": "lem"}
for cov in (0.25, 0.2, 0.15):
    document["variables"]["c1"]["cov"] = cov
    result = run(document, tune=0, report=False, track=False)
    print(
        f"COV {cov:.2f}: Pf = {result.pf:.2e}, from {result.solver_calls} new solves and {result.reused_solves} reused"
    )
    for warning in result.warnings:
        print(f"  {warning}")
