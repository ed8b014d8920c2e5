"""How much does Pf depend on the solver? One slope, by circles and by strength reduction."""

from geobeta.experiments import load_study, run

MODELS = {
    "Ordinary": {"solver": "lem", "method": "ordinary"},
    "Bishop": {"solver": "lem", "method": "bishop"},
    "Strength reduction": {"solver": "srm"},
}

document = load_study("two-layer-lognormal").document
for name, model in MODELS.items():
    result = run({**document, "title": name, "model": model}, tune=0, report=False, track=False)
    low, high = result.pf_interval
    print(f"{name:20} F = {result.value_at_means:.3f}  Pf = {result.pf:.4f} ({low:.4f} to {high:.4f})")
    for warning in result.warnings:
        print(f"  {warning}")
