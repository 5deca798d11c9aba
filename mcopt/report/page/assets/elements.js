"use strict";

// Text reaches the page only as text nodes and attribute values, so no name can become markup.
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const byId = (id) => document.getElementById(id);
const link = (text, click) => html("button", { class: "link", click }, text);
const legendEntry = (shape, d, label) =>
  html("span", {}, svg("svg", { "aria-hidden": true }, svg("path", { class: shape, d })), label);

function setChildren(node, ...children) {
  node.replaceChildren();
  filled(node, {}, children);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const lowest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
