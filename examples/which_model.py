"""The shapes of the models' curves and of their derivatives, for the page "Which model?"."""

import numpy as np
from matplotlib.figure import Figure

import wellflow as wf

t = np.geomspace(1e-5, 100, 200)  # days
T, S, R, Q = 100.0, 1e-4, 10.0, 400 * np.pi  # so that the derivative of radial flow is 1 m
sand, line = wf.Confined(T, S), ((300, 0), (300, 1))
thick = wf.Confined(T, S, thickness=60, anisotropy=0.05)
layers = wf.Layered([wf.Confined(3 * T, 30 * S), wf.Aquitard(0.01, 0, 5), sand])
slugged = wf.PumpedWell(wf.Confined(2.0, 1e-3), 0.1, casing_radius=0.05)


def beside(*boundaries):
    return wf.WellField(sand, [wf.Well(0, 0, Q)], boundaries=boundaries).drawdown(0, R, t)


channel = [wf.Barrier((x, 0), (x, 1)) for x in (-150, 150)]
shapes = {
    "Confined": sand.drawdown(R, t, Q),
    "Leaky": wf.Leaky(T, S, 2000).drawdown(R, t, Q),
    "Storage in the aquitard": wf.AquiferAquitard(T, S, wf.Aquitard(0.01, 2e-3, 8)).drawdown(
        R, t, Q
    ),
    "Unconfined": wf.Unconfined(T, S, 0.1, 20, 0.03).drawdown(R, t, Q),
    "Double porosity": wf.DoublePorosity(T, S, 50 * S, 1.0).drawdown(R, t, Q),
    "Two aquifers": wf.PumpedWell(layers, 0.1, layers=[2]).drawdown(t, Q, r=R, layer=2),
    "Barrier": beside(wf.Barrier(*line)),
    "River": beside(wf.River(*line)),
    "Channel": beside(*channel),
    "Composite, tighter beyond": wf.Composite(sand, wf.Confined(T / 5, S), 200).drawdown(R, t, Q),
    "Fractional flow, n = 1.5": wf.FractionalFlow(T, S, 1.5, 30).drawdown(R, t, Q),
    "Vertical fracture, in the well": wf.FracturedWell(sand, 200).drawdown(t, Q),
    "Storage and skin, in the well": wf.PumpedWell(sand, 0.1, casing_radius=0.1, skin=2).drawdown(
        t, Q
    ),
    "Partial screen, in the well": wf.PumpedWell(thick, 0.1, screen=(0, 12)).drawdown(t, Q),
    "Slug of 10 m, in the well": slugged.drawdown(t, wf.Slug(10.0)),
    "Held level, over discharge": Q / wf.PumpedWell(sand, 0.1).discharge(t, wf.ConstantHead(1.0)),
}

figure = Figure(figsize=(11, 8.5), layout="constrained")
panels = figure.subplots(4, 4, sharex=True, sharey=True)
for ax, (name, drawdown) in zip(panels.flat, shapes.items(), strict=True):
    derivative = np.abs(np.gradient(drawdown, np.log(t)))
    ax.axhline(1, color="0.8", linewidth=0.8, label="radial flow")
    ax.plot(t, drawdown, label="drawdown")
    ax.plot(t, derivative, linestyle="--", label="derivative in ln t")
    ax.set_title(name, fontsize="medium")
    print(f"{name:38} the derivative ends at {derivative[-1]:.2f} times that of radial flow")
ax.set(xscale="log", yscale="log", xlim=(t[0], t[-1]), ylim=(0.02, 200))
ax.minorticks_off()
figure.supylabel("metres", fontsize="medium")
for ax in panels[-1]:
    ax.set_xlabel("days")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
figure.savefig("which-model.png", dpi=90)
