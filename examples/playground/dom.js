/** Text only ever enters the page this way, so it cannot become markup. */
export function element(tag, text = '', className = '') {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export const brief = (value, digits = 6) => String(Number(value.toPrecision(digits)));

/** Shows each slider's value beside its label. */
export function showSliders(form) {
  for (const output of form.querySelectorAll('output')) output.value = form.elements[output.htmlFor.value].value;
}

/** Clears a canvas, and returns a context in which it is `width` × `height` units, drawn at twice that. */
export function surface(canvas, width, height) {
  Object.assign(canvas, { width: 2 * width, height: 2 * height });
  const context = canvas.getContext('2d');
  context.scale(2, 2);
  return context;
}

export function dot(context, x, y, radius, colour) {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}
