"""Small studies with books."""

from ratedesk.case import Case
from ratedesk.study.allocators import Allocator
from ratedesk.study.books import Account
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.study import Study
from support.topics import outcome

TOPICS = ("books", "requirement", "allocators", "class_cost", "method_matrix")


def line(name, kind, amount, allocator, feeds="", **more):
    return Account(account=name, kind=kind, amount=amount, allocator=allocator, feeds=feeds, **more)


def typed(name, a, b, **more):
    return Allocator(name=name, values={"A": a, "B": b}, **more)


def books_case(accounts, allocators=(), classes=("A", "B"), **inputs):
    classes = [CustomerClass(name=c) if isinstance(c, str) else c for c in classes]
    books = CostOfService(accounts=accounts, allocators=allocators, **inputs)
    return Case(Study(classes=classes, cost_of_service=books))


def values(figures):
    return {name: figure.value for name, figure in figures.items()}


def failures(case, topics=TOPICS):
    return [c.detail for t in topics for c in outcome(case, t).checks if c.status == "failed"]


def exhibit(case, topic, id):
    return next(e for e in outcome(case, topic).exhibits if e.id == id)
