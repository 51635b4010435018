// Messages in each round, by phase, on a log scale.

const phaseColor = (phase) => PALETTE[phase % PALETTE.length];

function drawChart(canvas, index) {
  const { pen, room } = penFor(canvas);
  const total = (frame) => frame.phases.reduce((sum, [, count]) => sum + count, 0);
  const most = frames.reduce((best, frame) => Math.max(best, total(frame)), 1);
  const [top, step] = [16, room.w / frames.length];
  frames.forEach((frame, at) => {
    const height = ((room.h - top) * Math.log1p(total(frame))) / Math.log1p(most);
    let y = room.h;
    for (const [phase, count] of frame.phases) {
      const part = (height * count) / total(frame);
      pen.fillStyle = phaseColor(phase);
      pen.fillRect(at * step, (y -= part), step > 6 ? step - 1 : step + 0.5, part);
    }
  });
  Object.assign(pen, { fillStyle: "#555", font: "13px system-ui, sans-serif" });
  pen.fillText(`Messages a round, up to ${most.toLocaleString("en")} (log scale)`, 0, 12);
  pen.fillStyle = NEW;
  pen.fillRect((index + 0.5) * step - 1.5, top, 3, room.h);
}
