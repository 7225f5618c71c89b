
// Dragging across a spectrum zooms to a range of m/z, and a click shows all again.

const MIN_DRAG = 8;

// The first argument is what `drawSpectrum` returns. `zoomTo` is called with the range, or with null.
function makeZoomable({ chart, height, mzAt }, width, zoomTo) {
  const pointedAt = ({ clientX }) => {
    const box = chart.getBoundingClientRect();
    return Math.min(Math.max(((clientX - box.left) * width) / box.width, MARGIN.left), width - MARGIN.right);
  };
  chart.onpointerdown = (down) => {
    if (down.button !== 0) return;
    // The drag then belongs to the chart, wherever it ends.
    chart.setPointerCapture(down.pointerId);
    const band = chart.appendChild(svg("rect", { class: "band", height }));
    const ends = (event) => [pointedAt(down), pointedAt(event)].sort((a, b) => a - b);
    chart.onpointermove = (move) => {
      const [from, to] = ends(move);
      filled(band, { x: from, width: to - from }, []);
    };
    chart.onpointerup = (up) => {
      const [from, to] = ends(up).map(mzAt);
      zoomTo(Math.abs(up.clientX - down.clientX) > MIN_DRAG ? [from, Math.max(to, from + 1)] : null);
    };
    chart.onpointercancel = () => band.remove();
  };
}
