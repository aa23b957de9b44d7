from functools import cache

import pytest

import acyclic_planner as ap
from tests.views.samples import AWKWARD, AWKWARD_RESULTS, awkward, large_schema, sample

pytestmark = pytest.mark.browser

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
CORE = {"enrolment", "student", "course", "department"}


def names(page, state=""):
    return set(page.locator(f".canvas .node{state} .name").all_text_contents())


def table(page, name):
    return page.locator(".canvas").get_by_text(name, exact=True).last


def box(page, name):
    return table(page, name).bounding_box()


def cut_boxes(page):
    return page.locator(".canvas").evaluate("""canvas => {
        const frame = canvas.getBoundingClientRect();
        const isCut = ({ left, right, top, bottom }) =>
            left < frame.left || right > frame.right || top < frame.top || bottom > frame.bottom;
        return [...canvas.querySelectorAll(".node")]
            .filter((node) => isCut(node.getBoundingClientRect())).map((node) => node.textContent);
    }""")


def go_to(page, name):
    page.get_by_role("searchbox").fill(name)
    page.keyboard.press("Enter")


def matches(page, text):
    page.get_by_role("searchbox").fill(text)
    return page.locator(".matches button:visible").all_text_contents()


@cache
def wide_schema():
    """30 tables in the namespace `production`, all of which refer to one in `person`."""
    statements = ["CREATE TABLE person.address (id INT PRIMARY KEY);"]
    statements += [
        f"CREATE TABLE production.{name}_with_a_long_name_{n} (at INT REFERENCES person.address);"
        for name, count in (("product", 16), ("store", 14))
        for n in range(count)
    ]
    return ap.analyze(ap.read_schema("\n".join(statements), dialect="postgres"))


@pytest.fixture
def university(show):
    return show(ap.analyze(sample("university")))


def test_a_finding_focuses_on_its_tables_and_their_neighbours(university):
    finding = university.get_by_role("button", name="cyclic core").first
    finding.click()
    assert names(university, ".lit") == CORE
    assert names(university, ".near") == {"submission", "lecture"}
    faded = university.locator(".canvas .node", has_text="room")
    assert float(faded.evaluate("node => getComputedStyle(node).opacity")) < 0.5
    finding.click()
    assert not names(university, ".lit")


def test_a_table_focuses_on_its_neighbours_and_lists_its_columns(university):
    table(university, "lecture").click()
    assert names(university, ".near") == {"course", "room"}
    assert "starts_at" in university.locator(".chosen").inner_text()
    university.locator(".chosen").get_by_role("button", name="room").click()
    assert names(university, ".lit") == {"room"}


def test_search_by_keyboard(university):
    university.keyboard.press("/")
    university.keyboard.type("zzz")
    assert university.get_by_text("Nothing has that name").is_visible()
    university.keyboard.press("Escape")
    university.keyboard.type("ENT")
    found = university.locator(".matches button:visible").all_text_contents()
    assert found == ["student", "enrolment", "department"]
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        university.keyboard.press(key)
    assert names(university, ".lit") == {"enrolment"}
    university.keyboard.press("Escape")
    assert not names(university, ".lit")


def test_tables_pan_and_zoom_by_keyboard(university):
    start = box(university, "room")
    university.locator(".canvas").press("ArrowLeft")
    assert box(university, "room")["x"] > start["x"] + 30
    university.keyboard.press("+")
    assert box(university, "room")["width"] > start["width"] * 1.2
    university.keyboard.press("0")
    assert box(university, "room") == pytest.approx(start, abs=1)
    university.keyboard.press("Tab")
    university.keyboard.press("Enter")
    assert names(university, ".lit") == {"department"}


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(university):
    start, mouse = box(university, "room"), university.mouse
    mouse.move(start["x"], start["y"])
    mouse.down()
    mouse.move(start["x"] - 80, start["y"] + 40, steps=4)
    mouse.up()
    moved = box(university, "room")
    assert (moved["x"], moved["y"]) == pytest.approx((start["x"] - 80, start["y"] + 40), abs=1)
    assert not names(university, ".lit")
    before = university.locator(".canvas svg").get_attribute("viewBox")
    mouse.wheel(0, -100)
    university.locator(f'.canvas svg:not([viewBox="{before}"])').wait_for()
    zoomed = box(university, "room")
    assert zoomed["width"] > moved["width"] * 1.1
    assert (zoomed["x"], zoomed["y"]) == pytest.approx((moved["x"], moved["y"]), abs=2)


def test_a_pinch_zooms_and_a_tap_focuses(show):
    page = show(ap.analyze(sample("university")), **PHONE)
    device = page.context.new_cdp_session(page)
    table(page, "course").tap()
    assert names(page, ".lit") == {"course"}
    page.get_by_role("button", name="Clear").tap()
    start = box(page, "course")
    for kind, reach in (("touchStart", 20), ("touchMove", 40), ("touchMove", 60), ("touchEnd", 0)):
        fingers = [{"x": 180 + side * reach, "y": start["y"]} for side in (-1, 1) if reach]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert box(page, "course")["width"] > start["width"] * 1.5


def test_a_large_schema_opens_on_its_core_and_every_table_can_be_reached(show):
    page = show(ap.analyze(large_schema()))
    assert names(page) == {"top_t", "north_t", "south_t", "bottom_t"}
    assert page.locator(".canvas .folded").all_text_contents() == ["+120"]
    page.get_by_role("searchbox").fill("twig59")
    page.keyboard.press("Enter")
    assert names(page) == {"leaf59_t", "twig59_t", "north_t"}
    table(page, "leaf59_t").click()
    assert names(page) == {"leaf59_t", "twig59_t"}
    page.get_by_role("button", name="All 124").click()
    assert len(names(page)) == 124
    page.get_by_role("button", name="Overview").click()
    assert len(names(page)) == 4
    for finding in page.locator("button.choice").all():
        finding.click()
        assert names(page, ".lit")


def test_the_theme_follows_the_system_until_it_is_switched(show):
    def is_dark(page):
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(colour.removeprefix("rgb(").split(",")[0]) < 128

    for scheme in ("light", "dark"):
        page = show(ap.analyze(sample("shop")), color_scheme=scheme)
        assert is_dark(page) == (scheme == "dark")
        page.get_by_role("button", name="Switch light and dark").click()
        assert is_dark(page) != (scheme == "dark")


def test_the_diagram_shows_without_scripts(show):
    page = show(ap.analyze(sample("university")), java_script_enabled=False)
    assert table(page, "department").is_visible()


@pytest.mark.parametrize("kind", AWKWARD_RESULTS)
def test_every_page_fits_a_phone_and_shows_names_as_text(show, kind):
    page = show(awkward(kind), **PHONE)
    for choice in page.locator("button.choice").all()[:2]:
        choice.tap()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    text = page.locator("main").text_content()
    assert [name for name in AWKWARD if name not in text] == []


@pytest.mark.parametrize("dump", ["pagila/pagila-schema.sql", "adventureworks_utf16/instawdb.sql"])
def test_real_schemas_are_readable_when_they_open(show, shared, dump):
    page = show(ap.analyze(shared / "dumps" / dump))
    heights = page.locator(".canvas .name").evaluate_all(
        "names => names.map((name) => name.getBoundingClientRect().height)"
    )
    assert min(heights) >= 8
    for finding in page.locator("button.choice").all():
        finding.click()
        assert names(page, ".lit")


@pytest.mark.parametrize("text", [".chosen h4", ".list h3", "h1"])
def test_escape_goes_back_after_a_click_on_any_text(university, text):
    table(university, "lecture").click()
    university.locator(text).first.click()
    university.keyboard.press("Escape")
    assert not names(university, ".lit") and university.locator(".chosen").is_hidden()


def test_search_takes_full_names_and_lists_every_match(show):
    page = show(wide_schema())
    for spelling in ("Person.Address", '[person]."address"', "db.person.address", "person"):
        assert matches(page, spelling) == ["address"]
    assert len(matches(page, "product")) == 16
    assert page.locator(".matches p").inner_text() == "16 matches"
    for _ in range(16):
        page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert names(page, ".lit") == {"product_with_a_long_name_15"}


def test_after_a_search_tab_goes_into_the_card(university):
    go_to(university, "lecture")
    university.keyboard.press("Tab")
    university.keyboard.press("Enter")
    assert university.locator(".chosen h3").inner_text() == "course"
    university.keyboard.press("Tab")
    assert university.locator(".chosen :focus").inner_text() == "department"


def test_a_dashed_concept_is_chosen_like_any_other(show):
    page = show(ap.list_concepts(sample("star")))
    table(page, "2 tables").click()
    assert names(page, ".lit") == {"2 tables"}


def test_the_box_for_more_neighbours_unfolds_and_a_reload_keeps_the_view(show):
    page = show(ap.analyze(large_schema()))
    page.get_by_role("button", name="Switch light and dark").click()
    go_to(page, "north")
    assert "twig59_t" not in names(page)
    table(page, "47 more").click()
    assert len(names(page)) == 63 and names(page, ".lit") == {"north_t"}
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_url("**/*zoom=*")
    before = names(page), box(page, "north_t")
    page.reload()
    assert names(page) == before[0]
    assert box(page, "north_t") == pytest.approx(before[1], abs=2)
    assert page.locator(".chosen h3").inner_text() == "north_t"
    assert page.locator("html").get_attribute("data-theme") == "dark"


@pytest.mark.parametrize("state", ["view=choice99&zoom=x_1_1", 'view=node"]&theme=x'])
def test_an_address_that_fits_nothing_opens_the_overview(university, state):
    university.evaluate("state => history.replaceState(null, '', `#${state}`)", state)
    university.reload()
    assert "room" in names(university) and not names(university, ".lit")
    assert cut_boxes(university) == []


def test_on_a_phone_boxes_are_whole_the_card_is_in_view_and_a_swipe_scrolls(show):
    page = show(wide_schema(), **PHONE)
    assert cut_boxes(page) == [] and box(page, "address")["height"] >= 8
    start = page.locator(".canvas").bounding_box()
    device = page.context.new_cdp_session(page)
    for kind, rise in (("touchStart", 0), ("touchMove", 40), ("touchMove", 90), ("touchEnd", None)):
        fingers = [] if rise is None else [{"x": 30, "y": start["y"] + 150 - rise}]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("() => scrollY > 0")
    go_to(page, "store_with_a_long_name_13")
    assert names(page) == {"store_with_a_long_name_13", "address"} and cut_boxes(page) == []
    link = page.locator(".chosen").get_by_role("button", name="address").bounding_box()
    assert page.locator(".canvas").bounding_box()["y"] >= 0 and link["y"] + link["height"] < 740
    page.get_by_role("button", name="All 31").tap()
    assert len(names(page)) == 31


def test_text_stays_inside_its_box_in_any_font(show):
    page = show(ap.list_atoms(sample("university")))
    spare = page.locator(".canvas .node").evaluate_all("""nodes => nodes.map((node) =>
        node.querySelector(".box").getBBox().width - node.querySelector(".name").getBBox().width
    )""")
    assert min(spare) > 0


def test_adventure_works_on_a_phone(show, shared):
    page = show(ap.analyze(shared / "dumps/adventureworks_utf16/instawdb.sql"), **PHONE)
    assert cut_boxes(page) == [] and len(names(page)) >= 9
    assert len(matches(page, "product")) == 16
    assert matches(page, "Person.Address")[0] == "Address"
    page.keyboard.press("Escape")
    for finding in page.locator("button.choice").all():
        finding.dispatch_event("click")
        assert names(page, ".lit")
