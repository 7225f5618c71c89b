"use strict";
// Elements, numbers as text, and downloads. Text only ever enters the page as a text node.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (name, attributes, ...children) => filled(document.createElement(name), attributes, children);
const svg = (name, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
const whole = (number) => number.toLocaleString("en");
const tidy = (number) => String(Number(number.toFixed(4)));
const percent = (share) => `${(share * 100).toFixed(1)}%`;
const byId = (id) => document.getElementById(id);
const terms = (pairs) => pairs.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);

function download(name, type, pieces) {
  const address = URL.createObjectURL(new Blob(pieces, { type }));
  html("a", { href: address, download: name }).click();
  // The browser reads it after the click has returned.
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
