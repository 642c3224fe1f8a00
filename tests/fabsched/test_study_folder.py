"""What a study's folder keeps when its outputs are written anew."""

from fabsched.studies.folder import StudyFolder


def test_an_outdated_figure_is_removed_but_not_a_sweeps_best_settings(tmp_path):
    with StudyFolder(tmp_path) as folder:
        folder.write_outputs({"best.toml": b"heat = 2", "trials.png": b"old", "trials.csv": b"1"})
    with StudyFolder(tmp_path) as folder:
        folder.write_outputs({"trials.csv": b"2"})
    assert (tmp_path / "best.toml").read_bytes() == b"heat = 2"
    assert (tmp_path / "trials.csv").read_bytes() == b"2"
    assert not (tmp_path / "trials.png").exists()
