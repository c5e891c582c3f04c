import dataclasses

import neo
import numpy as np
import pytest

import neo_mr


@pytest.mark.parametrize("kind", ["estimate", "analysis", "open"])
def test_annotations_survive_nix(analysis, kind, tmp_path):
    pytest.importorskip("nixio")
    interval = dataclasses.replace(analysis.interval, _p_signal=0.9, bias_corrected=np.nan)
    awkward = dataclasses.replace(analysis, interval=interval, seed=2**70, notes=("Zelle ä",))
    result = {"estimate": analysis.estimate, "analysis": analysis, "open": awkward}[kind]
    block = neo_mr.annotate(neo.Block(), result)
    written = dict(block.annotations)
    with neo.NixIO(str(tmp_path / "block.nix"), mode="ow") as file:
        file.write_block(block)
    with neo.NixIO(str(tmp_path / "block.nix"), mode="ro") as file:
        again = file.read_block()
    assert {name: again.annotations[name] for name in written} == written
    assert written["mr_branching_ratio"] == analysis.estimate.branching_ratio
    assert written["mr_verdict"] == analysis.estimate.verdict
    assert (written.get("mr_interval_high") == np.inf) == (kind == "open")
    assert "mr_interval_low" not in neo_mr.annotate(again, analysis.estimate).annotations


def test_a_new_result_replaces_only_the_one_of_its_prefix(analysis):
    block = neo.Block(mr_scanner="3 T")
    neo_mr.annotate(block, analysis)
    neo_mr.annotate(block, analysis, prefix="mr_sleep_")
    neo_mr.annotate(block, analysis.estimate)
    assert "mr_interval_low" not in block.annotations
    assert block.annotations["mr_sleep_interval_low"] == analysis.interval.low
    assert block.annotations["mr_scanner"] == "3 T"


@pytest.mark.parametrize("name", ["mr_notes", "mr_annotations"])
def test_a_user_s_annotation_is_not_replaced(analysis, name):
    block = neo.Block(**{name: "mine"})
    with pytest.raises(ValueError, match=f"'{name}' that annotate did not write"):
        neo_mr.annotate(block, dataclasses.replace(analysis, notes=("A note.",)))
    assert block.annotations == {name: "mine"}


def test_wrong_arguments(analysis):
    with pytest.raises(TypeError, match="give a neo.Block, then the result"):
        neo_mr.annotate(analysis, neo.Block())
    with pytest.raises(TypeError, match="result of estimate or analyze"):
        neo_mr.annotate(neo.Block(), 0.98)
    with pytest.raises(ValueError, match="prefix='a b'"):
        neo_mr.annotate(neo.Block(), analysis, prefix="a b")
