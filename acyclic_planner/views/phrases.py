"""What is said about results, in the same words by every view."""

import shlex
from collections import Counter
from collections.abc import Iterable

from acyclic_planner.analysis.listings import (
    AtomListing,
    FactorListing,
    LatticeListing,
    ListedTree,
    TreeListing,
)
from acyclic_planner.analysis.results import Analysis, Reading
from acyclic_planner.analysis.wording import agreeing, amount, counted, listed
from acyclic_planner.checking.batches import Batch, Comparisons, chosen_plan, is_kept
from acyclic_planner.checking.results import Comparison, Measurement, PlanResult
from acyclic_planner.planning.plan import BlockPlan, Plan
from acyclic_planner.reasons import MEANINGS
from acyclic_planner.views.numbers import duration, ratio

_MOST_KEPT_NAMES = 12


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(clause: str) -> str:
    return f"{capitalized(clause).removesuffix('.')}." if clause else ""


def rows(number: float) -> str:
    return "1 row" if amount(number) == "1" else f"{amount(number)} rows"


def nouns(subject: str) -> tuple[str, str]:
    """What a subject's edges and vertices are called."""
    return ("edges", "vertices") if subject == "hypergraph" else ("tables", "keys")


def trees_headline(listing: TreeListing) -> str:
    if listing.cycle:
        return f"No join tree: the {listing.subject} is cyclic"
    count, shown = counted(listing.count, "join tree"), len(listing.trees)
    if listing.order == "sampled":
        return f"{count}; {shown:,} drawn at random"
    if shown in (0, listing.count):
        return count + ", cheapest first" * (listing.order == "ranked" and shown > 1)
    which = f"the {shown:,} cheapest found" if listing.order == "ranked" else f"the first {shown:,}"
    return f"{count}; {which}"


def cycle_advice(listing: TreeListing) -> str:
    advice = (
        "Each tree below joins the tables of a cycle first, as one bag."
        if listing.trees
        else "`analyze` shows where the cycles are."
    )
    return f"One cycle runs through {listed(listing.cycle, 8)}. {advice}"


def tree_cost(tree: ListedTree) -> str:
    if tree.estimated_seconds is None or tree.largest_intermediate is None:
        return ""
    time, peak = duration(tree.estimated_seconds), rows(tree.largest_intermediate)
    return f"{tree.strategy} plan, about {time}, up to {peak}"


def plan_title(plan: Plan | BlockPlan) -> str:
    return "Not rewritten" if plan.strategy == "original" else f"{plan.strategy.capitalize()} plan"


def via_flags(reading: Reading) -> str:
    return " ".join(f"--via {shlex.quote(name)}" for name in reading.via) or "without --via"


def atoms_headline(listing: AtomListing) -> str:
    cyclic = sum(not atom.covered for atom in listing.atoms)
    cycles = f"{cyclic:,} {agreeing(cyclic, 'holds', 'hold')} cycles" if cyclic else "no cycle"
    return f"{counted(len(listing.atoms), 'atom')}; {cycles}"


def atoms_meaning(listing: AtomListing) -> str:
    edges, vertices = nouns(listing.subject)
    return (
        f"An atom is a group of {vertices} that no clique of {vertices} splits. Every cycle lies "
        f"inside an atom that none of the {edges} covers."
    )


def lattice_headline(listing: LatticeListing) -> str:
    shape = ", which nest as a forest" * listing.is_forest
    return counted(len(listing.concepts), "concept") + shape


def lattice_meaning(listing: LatticeListing) -> str:
    edges, vertices = nouns(listing.subject)
    return (
        f"A concept is a largest group of {edges} with all the {vertices} that they share. It lies "
        f"under those that have more {edges} and fewer {vertices}."
    )


def factors_headline(listing: FactorListing) -> str:
    if len(listing.factors) == 1:
        return f"Prime: the {listing.subject} is not a product of smaller ones"
    sizes = " × ".join(str(len(factor.vertices)) for factor in listing.factors)
    return f"{len(listing.factors)} prime factors, of {sizes} {nouns(listing.subject)[1]}"


def factors_left_out(listing: FactorListing) -> str:
    reason = "Left out, for having under two join keys or the same ones as another table"
    return f"{reason}: {listed(listing.dropped, 8)}." if listing.dropped else ""


def is_rewrite(result: PlanResult) -> bool:
    """Whether it is the caller's own SQL, which is named for the argument `against`."""
    return result.name.partition(" ")[0] == "against"


def noun_for(results: Iterable[PlanResult]) -> str:
    return "rewrite" if all(map(is_rewrite, results)) else "plan"


def name_heading(compared: Comparison) -> str:
    """For the column that names the original and the others."""
    return "plan" if noun_for(compared.results) == "plan" else "query"


def comparison_verdict(compared: Comparison) -> str:
    noun, total = noun_for(compared.results), len(compared.results)
    each = f"the {noun}" if total == 1 else f"every {noun}"
    if compared.ok and all(result.same_as == "original" for result in compared.results):
        return f"Nothing to compare: {each} is the original query"
    if compared.ok:
        return f"Equal: {each} returns what the original does ({rows(compared.original.rows or 0)})"
    worst = sum(result.status == compared.status for result in compared.results)
    share = each if total == 1 else f"{worst} of {counted(total, noun)}"
    return {
        "different": f"Different: {share} did not return what the original does",
        "failed": f"Failed: {share} could not be run",
        "unverified": f"Unverified: nothing differed, but {share} could not be checked",
    }[compared.status]


def remarks(compared: Comparison) -> list[tuple[str, PlanResult]]:
    """Each remark once, however many plans it is about, with the first of those plans."""
    alike: dict[object, list[PlanResult]] = {}
    for result in compared.results:
        if any(findings := (result.detail, result.samples, result.counterexample)):
            alike.setdefault(findings, []).append(result)
    return [
        (f"{listed(map(_short_name, each), 3)}: {each[0].detail or each[0].status}.", each[0])
        for each in alike.values()
    ]


def why_kept(compared: Comparison) -> str:
    chosen = chosen_plan(compared)
    reason = chosen.plan.reason if chosen and chosen.plan else ""
    return f"{sentence(reason)} {_small_data_hint([compared])}".strip()


def kept_queries(batch: Comparisons) -> list[str]:
    """A sentence for each reason why queries were kept as written, with their names."""
    names: dict[str, list[str]] = {}
    for outcome in batch.outcomes:
        chosen = outcome.result and is_kept(outcome.result) and chosen_plan(outcome.result)
        if chosen and (plan := chosen.plan):
            reason = MEANINGS[plan.code] if plan.code else plan.reason
            names.setdefault(reason, []).append(outcome.name)
    said = [sentence(f"{why}: {listed(each, _MOST_KEPT_NAMES)}") for why, each in names.items()]
    hint = all(map(is_kept, batch.results)) and _small_data_hint(batch.results)
    return [*said, hint] if hint else said


def _small_data_hint(kept: Iterable[Comparison]) -> str:
    plans = (chosen.plan for each in kept if each.generated_data and (chosen := chosen_plan(each)))
    if not any(plan and plan.code in ("no_growth", "not_faster") for plan in plans):
        return ""
    return "Joins of small generated tables stay small: try more --rows, or your own data."


def batch_size(batch: Batch[object]) -> str:
    return counted(len(batch.outcomes), "query", "queries")


def batch_verdict(batch: Comparisons) -> str:
    counts = Counter(each.result.status if each.result else "in error" for each in batch.outcomes)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    return f"{batch_size(batch)}: {tally}"


def mean_speedup(batch: Comparisons) -> str:
    stopped = any(not compared.original.finished for compared in batch.results)
    return "at least " * stopped + ratio(batch.speedup) if batch.speedup else ""


def plan_name(result: PlanResult) -> str:
    chose = result.name == "auto" and result.plan
    return f"auto ({chose.strategy})" if chose else _short_name(result)


def strategy_of(result: PlanResult) -> str:
    return result.plan.strategy if result.plan else _short_name(result)


def time_of(measurement: Measurement | None) -> str:
    if measurement is None:
        return ""
    return ("" if measurement.finished else "> ") + duration(measurement.seconds)


def peak_of(measurement: Measurement | None) -> str:
    peak = measurement.largest_intermediate if measurement else None
    return "" if peak is None else amount(peak)


def speedup_of(result: PlanResult, compared: Comparison) -> str:
    """A wrong answer has none."""
    if result.speedup is None or result.status == "different":
        return ""
    return ("" if compared.original.finished else "> ") + ratio(result.speedup)


def _short_name(result: PlanResult) -> str:
    name = result.name.replace(", ", " ")
    return name.replace("against", "rewrite") if is_rewrite(result) else name


def map_lines(analysis: Analysis) -> list[tuple[str, str]]:
    """A label and a sentence for each thing that a schema's map has."""
    if (found := analysis.map) is None:
        return []
    parts = (f"{counted(len(each), 'table')} around {each[0]}" for each in found.parts)
    tenant = found.tenant_key and f"{found.tenant_key}, which says in most tables whose row it is"
    lines = {
        "Main tables": listed(found.main_tables, 6),
        "Linking tables": listed(found.linking_tables, 3),
        "Tenant key": tenant,
        "Loosely connected parts": listed(parts, 3),
    }
    return [(label, f"{text}.") for label, text in lines.items() if text]
