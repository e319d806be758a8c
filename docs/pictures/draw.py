"""Draw the manual's pictures into this folder."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import srgm_jax as sg

HERE = Path(__file__).parent


def overview():
    data = sg.datasets.load("prasad2011").rescale(0.01)
    forecast = sg.forecast(data)
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.3), layout="constrained")
    sg.plots.forecast(data, forecast, until=14, ax=left)
    plan, times = sg.optimal_release(forecast, sg.Cost(20, 5, 1.5, 10, 200)), np.linspace(data.end, 70, 40)
    right.plot(times, plan.chance_ready_by(times), color="#0072B2")
    right.set(xlabel=left.get_xlabel(), ylabel="Chance that testing no longer pays", xlim=(0, 70), ylim=(0, 1))
    right.spines[["top", "right"]].set_visible(False)
    right.grid(alpha=0.2)
    figure.savefig(HERE / "overview.png", dpi=110)


def catalogue():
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
    figure.savefig(HERE / "catalogue.png", dpi=80)


if __name__ == "__main__":
    overview()
    catalogue()
