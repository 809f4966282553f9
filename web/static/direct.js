// Stands in for anywidget's model when the page is served by direct.py, which describes the frames.

import page from "./page.js";
import { connectionLost } from "./reconnect.mjs";

const socket = new WebSocket(new URL("session", location.href.replace(/^http/, "ws")));
socket.binaryType = "arraybuffer";
let receive, head, buffers;

const widget = {
  get: (name) => ({ whole_window: true })[name],
  on: (_event, listener) => (receive = listener),
  send(message, _callbacks, attached) {
    if (socket.readyState !== WebSocket.OPEN) return;
    socket.send(JSON.stringify({ message, buffers: attached.length }));
    for (const buffer of attached) socket.send(buffer);
  },
};

socket.onopen = () => page.render({ model: widget, el: document.body });

socket.onmessage = ({ data }) => {
  if (typeof data === "string") [head, buffers] = [JSON.parse(data), []];
  else buffers.push(new DataView(data));
  if (buffers.length === head.buffers) receive(head.message, buffers);
};

socket.onclose = connectionLost;
