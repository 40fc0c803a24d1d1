"""The rules that hold for every format. Expected counts are worked out by hand."""

import pytest


@pytest.mark.parametrize(
    ("text", "rule", "edges"),
    [
        ("a b\na b\n", "auto", 2),
        ("a b\nb a\nb c\n", "auto", 3),
        ("a b\nb c\nb a\nc b\nc c\n", "auto", 2),
        ("a b\na b\nb a\nb a\n", "auto", 2),
        ("a b\nb a\nb c\n", "merge", 2),
        ("a b\nb a\na b\na b\nb a\n", "merge", 3),
        ("a b\nb a\n", "parallel", 2),
    ],
)
def test_opposite_rows_are_one_link_and_other_repeats_are_parallel(read, text, rule, edges):
    assert read("links.txt", text, opposite_links=rule).edge_count == edges


def test_each_change_gets_a_notice(read):
    network = read("links.txt", "a b\nb a\nc c\n")
    assert network.names == ["a", "b", "c"]
    assert "Dropped 1 loop" in network.notices[0]
    assert "--opposite-links parallel" in network.notices[1]
