// A 3D view that can be turned. It rasterises with a depth buffer of its own, so it needs neither WebGL nor a library.
function koiterView(root, scene) {
  "use strict";
  const decode = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const points = decode(scene.points, Float32Array);
  const triangles = decode(scene.triangles, Int32Array); // three nodes and the cell
  const edges = decode(scene.edges, Int32Array); // two nodes, and the cell if it is a line or else -1
  const part = (name) => root.querySelector(`[data-part=${name}]`);
  const canvas = part("canvas"), context = canvas.getContext("2d");
  const { width, height } = canvas;
  const image = context.createImageData(width, height), pixels = new Uint32Array(image.data.buffer);
  const depth = new Float32Array(width * height), seen = new Float32Array(points.length);
  let azimuth = scene.azimuth, elevation = 0.35, zoom = 1;

  const pack = (shade, light) => {
    const [r, g, b] = scene.palette[shade];
    return (255 << 24) | ((b * light) << 16) | ((g * light) << 8) | (r * light);
  };

  function project(frame, scale) {
    const u = decode(frame.u, Int16Array), size = 0.95 * zoom * Math.min(width, height), step = scale * frame.unit;
    const [ca, sa, ce, se] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
    for (let i = 0; i < points.length; i += 3) {
      const x = points[i] + step * u[i], y = points[i + 1] + step * u[i + 1], z = points[i + 2] + step * u[i + 2];
      seen[i] = width / 2 + size * (ca * y - sa * x);
      seen[i + 1] = height / 2 - size * (ce * z - se * (ca * x + sa * y));
      seen[i + 2] = size * (se * z + ce * (ca * x + sa * y));
    }
  }

  function fillTriangle(a, b, c, shade) {
    const x = seen[a], y = seen[a + 1], z = seen[a + 2];
    const bx = seen[b] - x, by = seen[b + 1] - y, bz = seen[b + 2] - z;
    const cx = seen[c] - x, cy = seen[c + 1] - y, cz = seen[c + 2] - z;
    const nx = by * cz - bz * cy, ny = bz * cx - bx * cz, area = bx * cy - by * cx;
    if (!area) return;
    const colour = pack(shade, 0.55 + (0.45 * Math.abs(0.81 * area - 0.3 * nx - 0.5 * ny)) / Math.hypot(nx, ny, area));
    const left = Math.max(0, Math.ceil(x + Math.min(0, bx, cx))), right = Math.min(width - 1, x + Math.max(0, bx, cx));
    const top = Math.max(0, Math.ceil(y + Math.min(0, by, cy))), bottom = Math.min(height - 1, y + Math.max(0, by, cy));
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        const s = ((column - x) * cy - (row - y) * cx) / area, t = ((row - y) * bx - (column - x) * by) / area;
        const near = z + s * bz + t * cz, at = row * width + column;
        if (s >= -1e-4 && t >= -1e-4 && s + t <= 1.0001 && near > depth[at]) [depth[at], pixels[at]] = [near, colour];
      }
    }
  }

  // A member is drawn wide and in its colour; the edge of a cell only darkens what is under it.
  function drawEdge(a, b, colour) {
    const steps = Math.ceil(Math.hypot(seen[b] - seen[a], seen[b + 1] - seen[a + 1])), reach = colour ? 1 : 0;
    if (steps > 8 * width || (!colour && edges.length > 60000 * zoom * zoom)) return;
    for (let k = 0; k <= steps; k++) {
      const [x, y, z] = [0, 1, 2].map((i) => seen[a + i] + ((seen[b + i] - seen[a + i]) * k) / (steps || 1));
      for (let row = Math.round(y) - reach; row <= Math.round(y) + reach; row++) {
        for (let column = Math.round(x) - reach; column <= Math.round(x) + reach; column++) {
          const at = row * width + column;
          if (row < 0 || row >= height || column < 0 || column >= width || z + 3 < depth[at]) continue;
          pixels[at] = colour || (pixels[at] - ((pixels[at] >>> 3) & 0x1f1f1f)) | 0xff000000;
        }
      }
    }
  }

  function draw() {
    const series = scene.series[part("series").selectedIndex], frame = series.frames[part("frame").value];
    const field = frame.fields[part("field").selectedIndex], shades = decode(field.shades, Uint8Array);
    const scale = (frame.scale ?? 1) * 10 ** part("scale").value;
    pixels.fill(0xffffffff);
    depth.fill(-Infinity);
    project(frame, scale);
    for (let i = 0; i < triangles.length; i += 4) {
      fillTriangle(3 * triangles[i], 3 * triangles[i + 1], 3 * triangles[i + 2], shades[triangles[i + 3]]);
    }
    for (let i = 0; i < edges.length; i += 3) {
      const shade = shades[edges[i + 2]];
      drawEdge(3 * edges[i], 3 * edges[i + 1], edges[i + 2] < 0 ? 0 : pack(shade, shade === 255 ? 0.4 : 1));
    }
    context.putImageData(image, 0, 0);
    part("caption").textContent = `${frame.name}; displacements x ${+scale.toPrecision(3)}`;
    [part("low").textContent, part("high").textContent] = field.range;
  }

  function chooseSeries() {
    const series = scene.series[part("series").selectedIndex];
    part("field").replaceChildren(...series.fields.map((name) => new Option(name)));
    Object.assign(part("frame"), { max: series.frames.length - 1, value: series.first });
    draw();
  }

  part("series").append(...scene.series.map((series) => new Option(series.name)));
  part("bar").style.background = `linear-gradient(to right, ${scene.palette.slice(0, 255).map((c) => `rgb(${c})`)})`;
  part("series").onchange = chooseSeries;
  part("field").onchange = part("frame").oninput = part("scale").oninput = draw;
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    azimuth -= event.movementX / 150;
    elevation = Math.max(-1.57, Math.min(1.57, elevation + event.movementY / 150));
    draw();
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom = Math.max(0.2, Math.min(30, zoom * Math.exp(-event.deltaY / 600)));
    draw();
  };
  chooseSeries();
}
