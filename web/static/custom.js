// Solara runs a script of this name just before RequireJS, which takes its settings from `require`.
//
// anywidget tells RequireJS where to find it in a script that Solara doesn't wait for. If the first
// widget came sooner, the page would stay blank.
window.require = { map: { "*": { anywidget: "nbextensions/anywidget/index" } } };

// The page has the system's fonts. Solara's own would be asked for, and only its scripts are fetched.
document.querySelector('link[href$="/fonts.css"]')?.remove();
