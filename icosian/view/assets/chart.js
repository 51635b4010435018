// Messages in each round, by phase, on a log scale.

// Muted on purpose: the bright hues belong to the nodes.
const PHASE_COLORS = ["#3d3d5c", "#b5a98f", "#6b4a3a", "#b3aed1", "#62662b", "#a0a0a0", "#5e3a66", "#222222"];
const phaseColor = (phase) => PHASE_COLORS[phase % PHASE_COLORS.length];

function drawChart(canvas) {
  const { pen, room } = penFor(canvas);
  const total = (frame) => frame.phases.reduce((sum, [, count]) => sum + count, 0);
  const most = frames.reduce((best, frame) => Math.max(best, total(frame)), 1);
  const [top, step] = [room.h > 30 ? 14 : 0, room.w / frames.length];
  frames.forEach((frame, at) => {
    const height = ((room.h - top) * Math.log1p(total(frame))) / Math.log1p(most);
    let y = room.h;
    for (const [phase, count] of frame.phases) {
      const part = (height * count) / total(frame);
      pen.fillStyle = phaseColor(phase);
      pen.fillRect(at * step, (y -= part), step > 6 ? step - 1 : step + 0.5, part);
    }
  });
  Object.assign(pen, { fillStyle: "#555", font: "12px system-ui, sans-serif" });
  if (top) pen.fillText(`Messages a round, up to ${number(most)} (log scale)`, 0, 10);
}
