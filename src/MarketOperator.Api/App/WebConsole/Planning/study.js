// Runs a study in one request, whose answer is a line of JSON for each step and then the files. Leaving the request cancels it.
"use strict";

(() => {
  const [form, answer, links, run, cancel, bar, status] = ["form", "answer", "files", "run", "cancel", "progress", "status"].map(id => document.getElementById(`study-${id}`));
  let running = null;

  function show(text, controller = null) {
    running = controller;
    status.textContent = text;
    run.disabled = controller !== null;
    cancel.hidden = bar.hidden = controller === null;
  }

  async function* linesOf(response) {
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ; ) {
      const { value, done } = await reader.read();
      if (done) return;
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      yield* lines.map(line => JSON.parse(line));
    }
  }

  function finish({ html, files }) {
    // The server escaped every name in it.
    answer.replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.childNodes);
    links.replaceChildren("Download:", ...files.map(({ name, mediaType, text }) =>
      Object.assign(document.createElement("a"), { download: name, textContent: name, href: URL.createObjectURL(new Blob([text], { type: mediaType })) })));
    enliven();
    links.scrollIntoView();
  }

  async function study() {
    const controller = new AbortController();
    links.querySelectorAll("a").forEach(link => URL.revokeObjectURL(link.href));
    answer.querySelectorAll("[data-figure]").forEach(chart => Plotly.purge(chart));
    [links, answer].forEach(part => part.replaceChildren());
    bar.removeAttribute("value");
    show("Reading the files…", controller);
    try {
      const response = await fetch(form.getAttribute("action"), { method: "POST", body: new FormData(form), headers: { "X-Form-Token": form.elements.formToken.value }, signal: controller.signal });
      if (response.redirected) return location.assign(response.url);
      if (!response.ok) {
        const page = new DOMParser().parseFromString(await response.text(), "text/html");
        answer.replaceChildren(page.querySelector("[role=alert]") ?? `The service answered ${response.status}. Try again shortly.`);
        answer.scrollIntoView({ block: "nearest" });
        return show("Nothing was studied.");
      }
      for await (const line of linesOf(response)) {
        if (line.files) return finish(line), show("Done. Nothing is stored, so download what you want to keep.");
        Object.assign(bar, { max: line.steps, value: line.done });
        status.textContent = `${line.done} of ${line.steps} days cleared`;
      }
      throw new Error("The answer was cut short.");
    } catch (error) {
      show(error.name === "AbortError" ? "Cancelled." : "The study broke off before its end. See the service's log.");
    }
  }

  // The console's own script would upload a file as soon as it is chosen or dropped.
  form.addEventListener("change", event => event.stopPropagation());
  addEventListener("drop", event => {
    event.stopPropagation();
    if (event.target.type === "file") return;
    event.preventDefault();
    if (event.dataTransfer.files.length === 1) form.elements.network.files = event.dataTransfer.files;
  }, true);
  form.addEventListener("submit", event => {
    event.preventDefault();
    event.stopPropagation();
    study();
  });
  cancel.addEventListener("click", () => running?.abort());
})();
