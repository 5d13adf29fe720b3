"""What the latest step did, in words."""

import math

from mctui.labs.cipher.attack import Attack
from mctui.labs.cipher.summary import Answer, doubtful_letters
from mctui.methods.cipher.walk import GAIN, TAKEN, TEMPERATURE, WERE_A, WERE_B, A, B, U
from mctui.methods.explain import BAR, ratio
from mctui.panels import Line
from mctui.text import listing, number


def last_step(attack: Attack) -> list[Line]:
    """`swap q→e, x→t | score −4.2 | ratio exp(−4.2/2) = 0.12 | u = 0.62 ≥ ratio | rejected`."""
    if not attack.search.step:
        return []
    numbers, alphabet = attack.search.walker.numbers, attack.cryptogram.alphabet
    a, b, meant_a, meant_b = (alphabet[int(numbers[k])] for k in (A, B, WERE_A, WERE_B))
    gain, temperature, accepted = numbers[GAIN], numbers[TEMPERATURE], bool(numbers[TAKEN])
    if temperature:
        shown = ratio(float(gain) / float(temperature))
        weight = f"ratio exp({number(gain)}/{number(temperature)}) = {shown}"
    else:
        weight = f"ratio {'0' if gain < 0 else number(math.inf) if gain else '1'} at temperature 0"
    return [
        [
            ("swap ", "text"),
            (f"{meant_a} and {meant_b}", "strong"),
            (f" (cipher {a} and {b})", "muted"),
            BAR,
            (f"{'gains' if gain >= 0 else 'loses'} {number(abs(gain))} nats", "text"),
            BAR,
            (weight, "text"),
            BAR,
            (f"u = {number(numbers[U])} {'<' if accepted else '≥'} ratio", "text"),
            BAR,
            ("✓\u00a0accepted", "good") if accepted else ("×\u00a0rejected", "bad"),
        ]
    ]


def standing(attack: Attack, answer: Answer) -> Line:
    search = attack.search
    agreed = f"{search.agreeing} of {search.starts} starts ended on the best key."
    if search.finished:
        doubts = listing(doubtful_letters(attack, answer), most=8)
        doubts = f" The text does not settle {doubts}." if doubts else ""
        how = agreed if search.starts else "No letter is left to move."
        return [("Done. ", "good"), (how + doubts, "text")]
    doing = f"Start {search.starts + 1}: {search.stage.name} at temperature"
    return [
        (f"{doing} {number(search.temperature, 2)}. ", "text"),
        (agreed if search.starts else "", "muted"),
    ]
