"""How the figures of the paper name its speed and draw each protocol."""

from ffsym.plotting.style import BLACK, BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, Look

SPEED = r"speed $\dot\lambda/(\omega_B\,\gamma_{SB}^2)$"
PROTOCOLS = {
    "ua": Look("UA", BLACK, "o"),
    "cd": Look("CD", SKY, "v"),
    "rw": Look("RW-FF", VERMILION, "s"),
    "ff": Look(r"$H^{\prime}_{FF}$", PURPLE, "D"),
    "fe": Look("FE-FF", BLUE, "^"),
    "fe-smooth": Look("smooth FE-FF", ORANGE, "P"),
    "exact": Look("exact", GREEN, "X"),
}
