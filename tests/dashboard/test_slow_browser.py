"""A browser that lags behind the server reports widgets as they were. That is never the user's choice."""

import pytest

from pages.parts.state import reading
from pages.parts.state.upload import Upload
from phub_core import fit_delays
from tests.dashboard.networks import PALLETS, files
from tests.dashboard.test_pages import new_app, problems, work_of
from tests.reference import SAMPLES_FOLDER

pytestmark = pytest.mark.slow


def with_more_settings(app):
    app.session_state["more_settings"] = True
    app.run().session_state["more_settings"] = True  # the next run would find it folded again
    return app


def widget(widgets, name):
    [found] = [one for one in widgets if (one.key or "").startswith(name)]
    return found


def button(app, label):
    [found] = [one for one in app.button if one.label == label]
    return found


def reports(app):
    """What the browser sends with every request: the value of each widget."""
    return app._tree.get_widget_states()


def run_with_late_reports(app, earlier):
    """The browser has some of the new page, and still reports the widgets that the page no longer has."""
    states = reports(app)
    shown = {state.id for state in states.widgets}
    late = [state for state in earlier.widgets if state.id not in shown]
    assert late
    states.widgets.extend(late)
    return app._run(states)


def on_the_template():
    app = new_app()
    widget(app.selectbox, "sample").set_value("template").run()
    return app


def test_a_late_report_of_a_replaced_slider_does_not_change_work_that_can_be_undone():
    app = on_the_template()
    values, earlier = dict(work_of(app).values), reports(app)
    button(with_more_settings(app), "Start afresh").click().run()
    button(app, "Undo").click()
    assert work_of(run_with_late_reports(app, earlier)).values == values


def test_a_late_report_of_the_delay_sliders_does_not_clash_with_fitted_delays():
    app = with_more_settings(new_app())
    widget(app.selectbox, "preset").set_value("Paper-like").run()
    work, earlier = work_of(app), reports(app)
    work.use_delays(fit_delays(SAMPLES_FOLDER / "modelled_trips.csv", network=work.instance))
    settings = work.settings()
    assert work_of(run_with_late_reports(app.run(), earlier)).settings() == settings


def test_deleted_work_leaves_no_setting_behind():
    app = with_more_settings(on_the_template())
    widget(app.slider, "setting_alpha").set_value(0.3).run()
    earlier = reports(with_more_settings(app))
    button(app, "Start afresh").click().run()
    work = work_of(app._run(earlier))
    assert (work.sample, work.values["alpha"], work.chosen) == ("by_road", 0.6, {})


def test_a_sample_does_not_come_back_over_an_upload():
    app = on_the_template()
    earlier = reports(app)
    reading.read(app.session_state["keeper"].session, Upload(files(), PALLETS))
    upload = work_of(app.run())
    assert work_of(app._run(earlier)) is upload
    assert (upload.sample, upload.chosen) == (None, {})


def test_a_preset_is_not_undone_by_the_sliders_that_it_moved():
    app = with_more_settings(new_app())
    widget(app.selectbox, "preset").set_value("Paper-like")
    earlier = reports(app)
    assert work_of(app.run()._run(earlier)).values["delay_mean"] == 0.97


def test_a_slider_is_not_undone_by_the_preset_that_it_left():
    app = with_more_settings(new_app())
    widget(app.selectbox, "preset").set_value("Paper-like").run()
    widget(with_more_settings(app).slider, "setting_delay_mean").set_value(0.5)
    earlier = reports(app)
    assert work_of(app.run()._run(earlier)).values["delay_mean"] == 0.5


def test_a_typed_capacity_is_not_undone_by_the_vehicle_that_it_left():
    app = new_app()
    reading.read(app.session_state["keeper"].session, Upload(files(), PALLETS))
    work_of(app).awaits_check = False
    app.switch_page("pages/trucks.py").run()
    widget(app.selectbox, "vehicle").select_index(0).run()
    assert work_of(app).values["truck_capacity"] == 66
    widget(app.number_input, "setting_truck_capacity").set_value(7.0)
    earlier = reports(app)
    assert (work_of(app.run()._run(earlier)).values["truck_capacity"], problems(app)) == (7, [])


def test_the_user_can_go_back_to_the_value_that_the_page_replaced():
    app = with_more_settings(new_app())
    before = work_of(app).values["delay_mean"]
    widget(app.selectbox, "preset").set_value("Paper-like").run()
    assert work_of(app).values["delay_mean"] != before
    widget(app.slider, "setting_delay_mean").set_value(before).run()
    assert work_of(app).values["delay_mean"] == before


def test_a_slider_that_the_user_moves_stays_the_same_widget_and_so_keeps_the_focus():
    app = new_app()
    slider = widget(app.slider, "setting_alpha")
    slider.set_value(0.3).run()
    assert widget(app.slider, "setting_alpha").id == slider.id
