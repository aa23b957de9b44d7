"""The queryset behind each statement of the `app` workload, as a function that evaluates it."""

from datetime import UTC, datetime
from functools import partial

from django.contrib.postgres.aggregates import StringAgg
from django.db import transaction
from django.db.models import Avg, Count, Exists, Max, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, TruncMonth

from benchmarks.shop.models import Author, Book, Customer, Order, Review

_distinct = partial(Count, distinct=True)
_TWO = {"nr": _distinct("review"), "no": _distinct("order")}
_DETAIL = {**_TWO, "nt": _distinct("tags"), "avg": Avg("review__rating")}
_OF_AUTHORS = {"nb": _distinct("book"), "nr": _distinct("book__review")}
_OF_AUTHORS["no"] = _distinct("book__order")
_books, _ids = Book.objects.annotate(**_TWO), Book.objects.values("id")
_well_sold = Book.objects.filter(order__status="paid", review__rating__gte=4).distinct()
_last_order = Order.objects.filter(book=OuterRef("id")).order_by("-created").values("created")
_loved = Review.objects.filter(book=OuterRef("id"), customer__country="NO", rating=5)


def _top(books: QuerySet, by: str = "-nr") -> QuerySet:
    return books.order_by(by, "id")[:25]


_QUERYSETS = {
    "also_bought": _ids.filter(order__customer__order__book=9000)
    .annotate(n=Count("order"))
    .order_by("-n", "id")[:10],
    "author_detail": Author.objects.annotate(**_OF_AUTHORS, nt=_distinct("book__tags")).filter(
        id=700
    ),
    "author_three_counts": _top(Author.objects.annotate(**_OF_AUTHORS), "-no"),
    "book_avg_and_count": _top(_ids.annotate(avg=Avg("review__rating"), no=_TWO["no"]), "-no"),
    "book_conditional_counts": _top(
        _ids.annotate(
            good=_distinct("review", filter=Q(review__rating__gte=4)),
            paid=_distinct("order", filter=Q(order__status="paid")),
        ),
        "-good",
    ),
    "book_counts_coalesce": _top(
        _ids.annotate(units=Coalesce(Max("order__quantity"), 0), nr=_TWO["nr"])
    ),
    "book_counts_in_list": _ids.annotate(**_TWO).filter(id__in=range(3000, 3025)).order_by("id"),
    "book_counts_json_filter": _top(_ids.annotate(**_TWO).filter(meta__lang="en")),
    "book_counts_search": _top(_ids.annotate(**_TWO).filter(title__icontains="k 1")),
    "book_detail_hot": _books.filter(id=1),
    "book_detail_pk": Book.objects.annotate(**_DETAIL).filter(id=9000),
    "book_detail_popular_avg": Book.objects.annotate(**_DETAIL).filter(id=12),
    "book_select_related_counts": _top(_books.select_related("author"), "-no"),
    "book_stringagg": _top(
        _ids.annotate(
            t=StringAgg("tags__name", ", ", distinct=True, order_by="tags__name"), **_TWO
        ).filter(id__gt=20)
    ),
    "book_two_counts_first": _books.filter(price__gt=20).order_by("-id")[:1],
    "book_two_counts_first_page": _books.order_by("id")[:25],
    "book_two_counts_latest_ids": _books.order_by("-id")[:25],
    "book_two_counts_newest": _top(_books, "-published"),
    "book_two_counts_top": _top(_books),
    "books_of_author_counts": _ids.annotate(**_TWO).filter(author=700).order_by("id"),
    "customer_counts_first_page": Customer.objects.annotate(**_TWO).order_by("id")[:25],
    "distinct_latest_page": _well_sold.order_by("-id")[:25],
    "exists_subquery": _top(
        _ids.annotate(last=Subquery(_last_order[:1])).filter(Exists(_loved)), "-published"
    ),
    "join_first_page": Book.objects.filter(order__status="paid", review__rating=5)
    .values("id", "title")
    .order_by("id")[:25],
    "m2m_chain_distinct": Book.objects.filter(tags__name__in=["tag1", "tag2"])
    .filter(tags__name__in=["tag3", "tag4", "tag5"], review__rating__gte=4)
    .distinct()
    .order_by("id"),
    "m2m_distinct_page": _well_sold.order_by("id")[:25],
    "monthly_sales": Order.objects.filter(
        book__review__rating=5, created__gte=datetime(2024, 1, 1, tzinfo=UTC)
    )
    .values(m=TruncMonth("created"))
    .annotate(n=_distinct("id"), c=_distinct("customer"))
    .order_by("m"),
    "pk_lookup": Book.objects.filter(id=77),
    "search_or_distinct": Book.objects.filter(
        Q(tags__name="tag150") | Q(review__customer=7) | Q(order__customer=7)
    )
    .values("id", "title")
    .distinct()
    .order_by("id"),
    "select_related_page": Order.objects.select_related("book__author", "customer").order_by(
        "-created"
    )[:25],
}


def _rows(queryset: QuerySet) -> list[tuple]:
    rows = (each if isinstance(each, dict) else vars(each) for each in queryset.all())
    return [tuple(value for name, value in row.items() if name != "_state") for row in rows]


def _locked() -> list[tuple]:
    orders = Order.objects.select_related("book").select_for_update(of=["self"])
    with transaction.atomic():
        return _rows(orders.filter(book__author=700, status="open").order_by("id"))


PAGES = {
    **{name: partial(_rows, queryset) for name, queryset in _QUERYSETS.items()},
    "book_two_counts_paginator_count": lambda: [(_books.all().count(),)],
    "select_for_update": _locked,
}
