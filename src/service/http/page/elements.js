// The page's elements and its messages. Users' text only ever becomes textContent.

const element = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A screen reader would announce an unchanged text again.
function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Adds the option if the list lacks it, as a job from elsewhere may have any value.
function select(list, value, title = value) {
  if (![...list.options].some((option) => option.value === value)) list.add(new Option(title, value));
  list.value = value;
}

const notices = new Map();

// Each topic has one message at most. No text takes it away.
function notice(topic, text = "") {
  if (notices.get(topic)?.text === text) return;
  notices.get(topic)?.line.remove();
  notices.delete(topic);
  if (!text) return;
  const close = make("button", { className: "close", ariaLabel: "Dismiss", onclick: () => line.remove() });
  const line = make("p", { className: "notice error" }, make("span", {}, text), close);
  notices.set(topic, { text, line });
  element("notices").append(line);
}

const sizeText = (bytes) => (bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
const localTime = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
const listed = (names) => (names.length > 3 ? `${names[0]} and ${names.length - 1} more files` : names.join(", "));

function rememberForTab(key, value) {
  try {
    sessionStorage.setItem(`novostream ${key}`, JSON.stringify(value));
  } catch {
    // The page works without storage, which a browser may forbid.
  }
}

function remembered(key) {
  try {
    return JSON.parse(sessionStorage.getItem(`novostream ${key}`));
  } catch {
    return null;
  }
}
