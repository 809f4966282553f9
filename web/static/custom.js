// Solara runs a script of this name just before RequireJS, which takes its settings from `require`.
//
// anywidget tells RequireJS where to find it in a script that Solara doesn't wait for. If the first
// widget came sooner, the page would stay blank.
window.require = { map: { "*": { anywidget: "nbextensions/anywidget/index" } } };

// The page has the system's fonts. Solara's own would be asked for, and only its scripts are fetched.
document.querySelector('link[href$="/fonts.css"]')?.remove();

// Solara sets the tab's title whenever it is ready, to the deepest of these. That is always the one it has.
window._solaraTitles = [{ level: Infinity, get title() { return document.title; }, updateTitle() {} }];

// `app` is Solara's Vue application. It needs a refresh when the server that it reaches doesn't know its session.
addEventListener("DOMContentLoaded", async () => {
  const { connectionLost, connectionRestored } = await import(`${solara.rootPath}/static/assets/reconnect.mjs`);
  const isCutOff = () => app.needsRefresh || (app.wasConnected && app.connectionStatus !== "connected");
  app.$watch(isCutOff, (cutOff) => (cutOff ? connectionLost() : connectionRestored()), { immediate: true });
});
