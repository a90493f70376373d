/* The viewer's data, and the triangles that show it. viewer.c packs what this unpacks. */

async function unpackScene(scene) {
  const coded = Uint8Array.from(atob(scene.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([coded]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let next = 12 * scene.vertices;

  function take(count, stride) {
    const numbers = new Uint16Array(count);
    for (let k = 0; k < count; k++)
      numbers[k] = (k < stride ? 0 : numbers[k - stride]) + bytes[next + k] +
                   256 * bytes[next + count + k];
    next += 2 * count;
    return numbers;
  }

  const model = {
    rest: new Float32Array(bytes.buffer, 0, 3 * scene.vertices),
    faces: take(4 * scene.faces, 4),
    cells: take(8 * scene.cells, 8),
  };
  for (const field of scene.fields)
    field.steps = Array.from({length: field.frames * field.components},
                             () => take(scene.vertices, 1));
  return model;
}

/* Part 0 is the value, a vector's length or a tensor's von Mises value; the others are components. */
function fieldValues(scene, field, frame, part) {
  const first = Math.min(frame, field.frames - 1) * field.components;
  const component = (index) => {
    const [low, high] = field.ranges[index + 1];
    return Float64Array.from(field.steps[first + index], (step) =>
      step > scene.steps ? NaN : low + (high - low) * step / scene.steps);
  };
  if (part > 0 || field.components === 1) return component(Math.max(part - 1, 0));
  const all = Array.from({length: field.components}, (_, index) => component(index));
  const square = (k, v) => field.components !== 6 ? all[k][v] ** 2
    : k < 3 ? (all[k][v] - all[(k + 1) % 3][v]) ** 2 / 2 : 3 * all[k][v] ** 2;
  return all[0].map((_, v) => Math.sqrt(all.reduce((sum, _, k) => sum + square(k, v), 0)));
}

const CELL_SIDES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]];

/* The wall from `cut` on along `axis`, and then the cut itself. Each corner of a triangle is
 * [from, to, share] along an edge of the model. */
function cutSurface(model, axis, cut) {
  const height = (vertex) => model.rest[3 * vertex + axis] - cut;
  const corners = [];
  function cross(from, to, points) {
    const start = height(from), end = height(to);
    if ((start < 0) !== (end < 0)) points.push([from, to, start / (start - end)]);
  }
  for (let f = 0; f < model.faces.length; f += 4) {
    const ring = [];
    for (let k = 0; k < 4; k++) {
      const from = model.faces[f + k], to = model.faces[f + (k + 1) % 4];
      if (from === to) continue;
      if (height(from) >= 0) ring.push([from, from, 0]);
      cross(from, to, ring);
    }
    for (let k = 2; k < ring.length; k++) corners.push(ring[0], ring[k - 1], ring[k]);
  }
  const wallCorners = corners.length;
  for (let c = 0; c < model.cells.length && cut > 0; c += 8) {
    const points = [];
    for (const side of CELL_SIDES)
      for (let k = 0; k < 4; k++)
        cross(model.cells[c + side[k]], model.cells[c + side[(k + 1) % 4]], points);
    for (let k = 3; k < points.length; k += 2) corners.push(points[0], points[k - 1], points[k]);
  }
  return {corners, wallCorners};
}

/* From `width` values at each vertex of the model to the same at each corner. */
function spread(surface, values, width) {
  const result = new Float32Array(surface.corners.length * width);
  surface.corners.forEach(([from, to, share], corner) => {
    for (let k = 0; k < width; k++) {
      const start = values[from * width + k];
      result[corner * width + k] = share ? start + share * (values[to * width + k] - start) : start;
    }
  });
  return result;
}

/* The wall's unit normal at each vertex. */
function wallNormals(model, places) {
  const whole = new THREE.BufferGeometry(), triangles = [], faces = model.faces;
  for (let f = 0; f < faces.length; f += 4)
    triangles.push(faces[f], faces[f + 1], faces[f + 2], faces[f], faces[f + 2], faces[f + 3]);
  whole.setIndex(triangles);
  whole.setAttribute("position", new THREE.BufferAttribute(places, 3));
  whole.computeVertexNormals();
  return whole.attributes.normal.array;
}
