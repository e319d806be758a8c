"""The picture of every curve in the catalogue."""

import matplotlib.pyplot as plt
import numpy as np

import srgm_jax as sg


def draw(path):
    values = {"b": 1.0, "shape": 2.0, "rate": 1.2, "scale": 1.7, "mu": 1.5, "sigma": 0.8}
    special = {"rayleigh": {"b": 0.3}, "lognormal": {"mu": 0.4}, "frechet": {"mu": 0.2}, "power_law": {"shape": 0.6}}
    figure, axes = plt.subplots(4, 5, figsize=(12, 8), sharex=True, layout="constrained")
    t = np.linspace(0.02, 6, 300)
    for ax, model in zip(axes.flat, sg.models.CATALOGUE, strict=False):
        shape = {name: values[name] for name in model.parameter_names[1:]} | special.get(model.name, {})
        process = model(theta=1, **shape)
        ax.plot(t, process.mean(t), color="#0072B2", label="G(t)")
        ax.plot(t, process.intensity(t), "--", color="#D55E00", label="its slope, the failure rate")
        ax.set_title(f"{model.name}\n{', '.join(f'{k} = {v:g}' for k, v in shape.items())}", fontsize=10)
        ax.set_ylim(bottom=0)
        ax.spines[["top", "right"]].set_visible(False)
    axes.flat[-1].axis("off")
    axes.flat[-1].legend(*axes.flat[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.supxlabel("t (time units)")
    figure.savefig(path, dpi=80)
