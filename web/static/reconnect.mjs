// What a page does when it loses its server. It isn't part of the page's own script, which also runs in notebooks.

const ASK_EVERY_MS = 2000;
let notice = null;
let asking = null;

/** Say so, and load the page again once the server answers. Its address has the model, the settings and the seed. */
export function connectionLost() {
  if (notice) return;
  notice = Object.assign(document.createElement("div"), {
    className: "notice no-connection",
    textContent: "There is no connection to the server. Once it is running, this page sets up again with the same settings, but without its runs and uploads.",
  });
  notice.setAttribute("role", "alert");
  (document.querySelector(".allerta") ?? document.body).append(notice);
  asking = setInterval(reloadIfAnswered, ASK_EVERY_MS);
}

/** After a short break, Solara takes up the same session again, and the run goes on. */
export function connectionRestored() {
  clearInterval(asking);
  notice?.remove();
  notice = null;
}

async function reloadIfAnswered() {
  const request = { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5 * ASK_EVERY_MS) };
  const answer = await fetch(location.pathname, request).catch(() => null);
  if (!answer?.ok || !notice) return;
  clearInterval(asking);
  location.reload();
}
