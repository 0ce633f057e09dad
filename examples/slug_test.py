"""A slug test from a logger's record: the full model beside Hvorslev's line.

The readings are synthetic, from sand of 4 m/d; see synthetic/README.md. Units are m and s.
"""

from pathlib import Path

from wellflow.pumptest import read_test

test = read_test(Path(__file__).parent / "synthetic" / "slug.toml")
print("What the record shows:", *test.notes, sep="\n  ")

fitted, by_hand = test.fit(), test.by_hand("hvorslev")
print(f"\n{fitted}\n")
for name, estimate in (
    ("The model, with storage", fitted.derived["conductivity"]),
    ("Hvorslev's line", by_hand.parameters["conductivity"]),
):
    value, low, high = (86400 * each for each in (estimate.value, estimate.low, estimate.high))
    print(f"{name:24} K = {value:.2f} m/d, from {low:.2f} to {high:.2f}")
print("""
The line takes the flow to be steady and the screen to be an ellipsoid, and its interval allows for
neither. The model also gives a specific storage, but one well says little about that.""")

fitted.figure().savefig("slug_test.png", dpi=130)
