"""Open every page of the built book in Chromium, and list what a reader would find broken.

Chromium is taken from the variable CHROMIUM, or from the PATH.
"""

import os
import shutil
import sys
import threading
from collections.abc import Iterator
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urldefrag

from playwright.sync_api import Error, Page, Route, sync_playwright

PHONE: Any = {"width": 390, "height": 800}
LAPTOP: Any = {"width": 1280, "height": 720}
# Each finds the faults of one kind on a page.
QUERIES = {
    "TeX error": """[...document.querySelectorAll('mjx-merror, mjx-mtext[style*="red"]')]
        .map(e => e.closest('mjx-container').textContent)""",
    "formula not rendered": """[...document.querySelectorAll('article .math')]
        .filter(e => !e.querySelector('mjx-container')).map(e => e.textContent)""",
    "raw TeX": r"""[...document.querySelectorAll('article :is(p, td, th, figcaption)')]
        .map(e => [...e.childNodes].filter(n => n.nodeType == 3).map(n => n.data).join(''))
        .filter(text => /\$.+\$|\\[a-z]{2,}/.test(text))""",
    "broken image": """[...document.images].filter(e => !e.naturalWidth)
        .map(e => e.src.slice(0, 80))""",
    "image without alt text": """[...document.querySelectorAll('article img')]
        .filter(e => !e.alt).map(e => e.src.slice(0, 80))""",
    "light panel in the dark theme": r"""[...document.querySelectorAll('article div')].filter(e => {
            const [r, g, b, a = 1] = getComputedStyle(e).backgroundColor.match(/[\d.]+/g)
                .map(Number);
            return a * (r + g + b) > 450;
        }).map(e => e.className)""",
    "name without a link to its source": """[...document.querySelectorAll('dt.sig-object')]
        .filter(e => !e.querySelector('.viewcode-link')).map(e => e.id)""",
    "sideways scrolling": """[document.documentElement.scrollWidth]
        .filter(width => width > innerWidth).map(width => `${width} px`)""",
}
# On a phone, code, formulas and tables may scroll within their boxes. On a laptop none may.
TOO_WIDE = """[...document.querySelectorAll('article :is(pre, div.math, mjx-container, div)')]
    .filter(e => getComputedStyle(e).overflowX == 'auto' && e.scrollWidth > e.clientWidth + 1)
    .map(e => `${e.scrollWidth - e.clientWidth} px, ${e.textContent.trim().slice(0, 60)}`)"""
TYPESET = """async () => {
    if (window.MathJax?.startup?.promise) await MathJax.startup.promise;
    document.querySelectorAll('article details').forEach(e => e.open = true);
    document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        """Keep the requests out of the report."""


def check(site: Path) -> list[str]:
    """Serve the site on the loopback address, and return its faults."""
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    pages = sorted(site.glob("chapters/*.html"))
    if not chromium or not pages:
        sys.exit("Install Chromium, or set CHROMIUM." if pages else f"There is no book in {site}.")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=str(site)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    root = f"http://127.0.0.1:{server.server_port}/"
    faults: list[str] = []
    links: dict[str, str] = {}
    anchors: dict[str, list[str]] = {}

    with server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport=PHONE, color_scheme="dark")
        page.set_default_timeout(20_000)

        def note(fault: str) -> None:
            faults.append(f"{page.url.removeprefix(root)}: {fault}")

        def gate(route: Route) -> None:
            if route.request.url.startswith(root):
                return route.continue_()
            note(f"outside request: {route.request.url}")
            return route.abort()

        page.route("**/*", gate)
        page.on("response", lambda r: None if r.status < 400 else note(f"missing file: {r.url}"))
        for path in pages:
            page.goto(url := root + path.relative_to(site).as_posix())
            page.evaluate(TYPESET)
            for fault in (*_queried(page), *_sliders(page), *_menu(page), *_too_wide(page)):
                note(fault)
            anchors[url] = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
            links |= dict.fromkeys(page.evaluate("[...document.links].map(e => e.href)"), path.name)
        for fault in _search(page, root):
            note(fault)
        page.unroute_all(behavior="wait")
        browser.close()
        server.shutdown()

    for link, source in links.items():
        target, anchor = urldefrag(link)
        if target.startswith(root) and (
            not (site / unquote(target.removeprefix(root))).exists()
            or (anchor and target in anchors and unquote(anchor) not in anchors[target])
        ):
            faults.append(f"{source}: broken link: {link.removeprefix(root)}")
    print(f"{len(pages)} pages and {len(links)} links checked: {len(faults)} faults")
    return faults


def _queried(page: Page) -> Iterator[str]:
    for kind, query in QUERIES.items():
        yield from (f"{kind}: {found}" for found in page.evaluate(query))


def _too_wide(page: Page) -> Iterator[str]:
    page.set_viewport_size(LAPTOP)
    found = page.evaluate(TOO_WIDE)
    page.set_viewport_size(PHONE)
    yield from (f"too wide for a laptop by {what}" for what in found)


def _sliders(page: Page) -> Iterator[str]:
    for figure in page.locator("figure:has(input[type=range])").all():
        shown = []
        for key in ("Home", "ArrowRight", "End"):
            figure.locator("input").press(key)
            frames = figure.locator("img:visible").evaluate_all("all => all.map(e => e.src)")
            shown += [*frames, figure.locator("output").inner_text()]
        if not len(shown) == len(set(shown)) == 6:  # one frame and its label, three times over
            yield "dead slider"


def _menu(page: Page) -> Iterator[str]:
    try:
        page.locator(".primary-toggle:visible").first.click(timeout=3000)
        page.locator(".bd-links a:visible").last.click(trial=True, timeout=3000)
    except Error:
        yield "dead menu"


def _search(page: Page, root: str) -> Iterator[str]:
    page.goto(root + "search.html?q=reinstatement")
    try:
        page.locator("#search-results a[href*='schmitter']").first.wait_for(timeout=10_000)
    except Error:
        yield "dead search"


if __name__ == "__main__":
    sys.exit("\n".join(check(Path(sys.argv[1]))) or None)
