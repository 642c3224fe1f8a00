import pytest

from tests.service.page.steps import TOKEN
from tests.support.browser import chromium
from tests.support.page import Page
from tests.support.service import serving


@pytest.fixture(scope="package")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    (folder / "token").write_text(TOKEN)
    with serving(folder, "--no-track", "--token-file=token", "--data=data", token=TOKEN) as started:
        started.data = folder / "data"
        yield started


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def new_page(browser, service):
    """Each is another person's browser. Afterwards, the service is as empty as before."""
    pages = []

    def make(is_signed_in=True, **options):
        headers = service.headers if is_signed_in else {}
        size = {"width": 1366, "height": 768}
        context = browser.new_context(extra_http_headers=headers, viewport=size, **options)
        pages.append(Page(context, service.url, service.data))
        return pages[-1]

    yield make
    for page in pages:
        page.tab.context.close()
    for run in service.get("runs").json():
        service.call("DELETE", f"runs/{run['id']}")
    for mapping in service.get("mappings").json():
        service.call("DELETE", f"mappings/{mapping['name']}")
    assert [fault for page in pages for fault in page.faults] == []


@pytest.fixture
def page(new_page):
    return new_page().open()
