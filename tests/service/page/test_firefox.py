import pytest

from tests.service.page.steps import go_through_all_steps
from tests.support.browser import firefox
from tests.support.page import Page


@pytest.mark.slow
@pytest.mark.thorough
def test_the_page_leads_through_all_steps_in_firefox(service):
    with firefox() as browser:
        go_through_all_steps(page := Page(browser.new_context(), service.url, service.data))
    for run in service.get("runs").json():
        service.call("DELETE", f"runs/{run['id']}")
    assert page.faults == []
