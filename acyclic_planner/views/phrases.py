"""What is said about results, in the same words by every view."""

import shlex
from collections import Counter

from acyclic_planner.analysis.listings import (
    AtomListing,
    FactorListing,
    LatticeListing,
    ListedTree,
    TreeListing,
)
from acyclic_planner.analysis.results import Analysis, Reading
from acyclic_planner.analysis.wording import agreeing, amount, counted, listed
from acyclic_planner.checking.batches import Batch, Comparisons
from acyclic_planner.checking.results import Comparison, Measurement, PlanResult
from acyclic_planner.planning.plan import BlockPlan, Plan
from acyclic_planner.views.numbers import duration, ratio


def sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:].removesuffix('.')}." if clause else ""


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


def comparison_verdict(compared: Comparison) -> str:
    if compared.ok and all(result.same_as == "original" for result in compared.results):
        return "Nothing to compare: every plan is the original query"
    if compared.ok:
        count = rows(compared.original.rows or 0)
        return f"Equal: every plan returns what the original does ({count})"
    worst = sum(result.status == compared.status for result in compared.results)
    share = f"{worst} of {counted(len(compared.results), 'plan')}"
    if len(compared.results) == 1:
        share = "the rewrite"
    return {
        "different": f"Different: {share} did not return what the original does",
        "failed": f"Failed: {share} could not be run",
        "unverified": f"Unverified: nothing differed, but {share} could not be checked",
    }[compared.status]


def remarks(compared: Comparison) -> list[tuple[str, PlanResult]]:
    """Each remark once, however many plans it is about, with the first of those plans."""
    alike: dict[tuple[str, object], list[PlanResult]] = {}
    for result in compared.results:
        if result.detail or result.samples:
            alike.setdefault((result.detail, result.samples), []).append(result)
    return [
        (f"{listed((_short(each.name) for each in results), 3)}: {detail}.", results[0])
        for (detail, _), results in alike.items()
    ]


def differing_rows(
    result: PlanResult, compared: Comparison
) -> tuple[list[str], list[list[str | None]]]:
    """A header, and the rows that only one side has."""
    in_order = any(sample.position for sample in result.samples)
    header = ["in" if in_order else "only in", *(column.name for column in compared.columns)]
    return header, [
        [sample.side + (f" row {sample.position}" if sample.position else ""), *sample.values]
        for sample in result.samples
    ]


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
    return f"auto ({chose.strategy})" if chose else _short(result.name)


def strategy_of(result: PlanResult) -> str:
    return result.plan.strategy if result.plan else result.name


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


def _short(name: str) -> str:
    return name.replace(", ", " ")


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
