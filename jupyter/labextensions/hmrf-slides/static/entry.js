// The widgets' extension imports @jupyterlab/console, for a service that it can do without. The
// slides' application has no such module, so there no widget would load. This supplies an empty one.
(window._JUPYTERLAB ??= {})["hmrf-slides"] = {
  init(shared) {
    const empty = { IConsoleTracker: { name: "no console" } };
    shared["@jupyterlab/console"] ??= { "4.0.0": { from: "hmrf-slides", get: () => () => empty } };
  },
};
