/* The viewer: draws the body with three.js, and follows the controls. Without WebGL it stays hidden,
 * and the still pictures remain. */

const VERTEX_SHADER = `
  attribute float level;
  varying float shownLevel, known;
  varying vec3 seen, smoothNormal;
  void main() {
    known = level < -1e3 ? 0.0 : 1.0;
    shownLevel = level * known;
    smoothNormal = normalMatrix * normal;
    seen = (modelViewMatrix * vec4(position, 1.0)).xyz;
    gl_Position = projectionMatrix * vec4(seen, 1.0);
  }`;

/* A face is shaded as flat across a crease, and on the cut, whose corners have no normal. */
const FRAGMENT_SHADER = `
  uniform sampler2D palette;
  uniform float levels, darkest;
  varying float shownLevel, known;
  varying vec3 seen, smoothNormal;
  void main() {
    vec3 own = normalize(cross(dFdx(seen), dFdy(seen)));
    float agreement = dot(own, smoothNormal);
    vec3 facing = abs(agreement) > 0.8 ? sign(agreement) * normalize(smoothNormal) : own;
    float shade = darkest * (1.0 - max(dot(facing, vec3(-0.15, 0.30, 0.94)), 0.0));
    float entry = known < 0.5 ? levels : clamp(shownLevel / known * levels, 0.0, levels - 1.0);
    vec3 colour = texture2D(palette, vec2((entry + 0.5) / (levels + 1.0), 0.5)).rgb;
    gl_FragColor = vec4(colour * (1.0 - shade), 1.0);
  }`;

const UNKNOWN_LEVEL = -1e6;
/* Keeps a cut off the planes in which the cells of a lattice meet. */
const BESIDE_THE_PLANES = 0.99993;
const byId = (id) => document.getElementById(id);

function brief(value, digits) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e6) ? String(rounded) : rounded.toExponential();
}

/* The same range, or one around it if it is no wider than round-off. */
function opened([low, high]) {
  const margin = 0.1 * Math.abs(low) || 1;
  return high - low > 1e-9 * Math.abs(high) ? [low, high] : [low - margin, low + margin];
}

class Viewer {
  constructor(scene, model, canvas, context) {
    Object.assign(this, {scene, model, canvas, isSolid: scene.dimension === 3});
    this.extent = [0, 1, 2].map((axis) =>
      model.rest.reduce((most, x, k) => k % 3 === axis ? Math.max(most, x) : most, 0));
    this.renderer = new THREE.WebGLRenderer({canvas, context});
    this.renderer.setPixelRatio(window.devicePixelRatio);
    this.renderer.setClearColor(0xffffff);
    this.mesh = new THREE.Mesh(new THREE.BufferGeometry(), this.makeMaterial());
    this.mesh.frustumCulled = false;
    this.world = new THREE.Scene().add(this.mesh);
    this.camera = new THREE.OrthographicCamera(-1, 1, 1, -1, 0, 1);
    if (this.isSolid) this.camera.up.set(0, 0, 1);
    this.makeControls();
    for (const field of scene.fields) byId("field").add(new Option(field.name));
    this.listParts();
    this.cut();
    this.frameBody();
    this.listen();
  }

  get field() { return this.scene.fields[byId("field").selectedIndex]; }
  get frame() { return byId("frame")?.valueAsNumber ?? 0; }

  makeMaterial() {
    const colours = this.scene.palette, channels = colours.flatMap((c) => [c >> 16, c >> 8, c, 255]);
    const palette = new THREE.DataTexture(Uint8Array.from(channels), colours.length, 1);
    palette.needsUpdate = true;
    const stops = colours.slice(0, -1).map((c) => "#" + c.toString(16).padStart(6, "0"));
    byId("bar").style.background = `linear-gradient(to right, ${stops})`;
    return new THREE.ShaderMaterial({
      uniforms: {palette: {value: palette}, levels: {value: stops.length},
                 darkest: {value: this.isSolid ? 0.5 : 0}},
      vertexShader: VERTEX_SHADER, fragmentShader: FRAGMENT_SHADER,
      side: THREE.DoubleSide, extensions: {derivatives: true},
    });
  }

  makeControls() {
    this.controls = new THREE.OrbitControls(this.camera, this.canvas);
    Object.assign(this.controls, {screenSpacePanning: true, enableKeys: false});
    if (this.isSolid) return;
    this.controls.enableRotate = false;
    this.controls.mouseButtons.LEFT = THREE.MOUSE.PAN;
    this.controls.touches.ONE = THREE.TOUCH.PAN;
  }

  listen() {
    const on = (id, action) => byId(id)?.addEventListener("input", action);
    on("field", () => { this.listParts(); this.paint(); });
    on("part", () => this.paint());
    for (const id of ["frame", "warp"]) on(id, () => this.deform());
    for (const id of ["axis", "cut"]) on(id, () => this.cut());
    byId("reset").addEventListener("click", () => this.controls.reset());
    this.controls.addEventListener("change", () => this.draw());
    for (const name of ["pointermove", "pointerdown"])
      this.canvas.addEventListener(name, (event) => this.read(event));
    new ResizeObserver(() => this.fit()).observe(byId("stage"));
  }

  listParts() {
    const {components, shown} = this.field;
    const names = components === 6 ? ["von Mises", "xx", "yy", "zz", "xy", "yz", "xz"]
      : ["magnitude", ...(components <= 3 ? "xyz" : "01234").slice(0, components)];
    byId("part").replaceChildren(...names.map((name) => new Option(name)));
    Object.assign(byId("part"), {selectedIndex: shown, hidden: components === 1});
  }

  cut() {
    const axis = byId("axis")?.selectedIndex ?? 0, slider = byId("cut");
    const share = slider ? BESIDE_THE_PLANES * slider.valueAsNumber / slider.max : 0;
    this.surface = cutSurface(this.model, axis, share * this.extent[axis]);
    this.deform();
  }

  /* Where each vertex is drawn in a frame. */
  places(frame) {
    const {scene} = this, warp = (byId("warp")?.valueAsNumber ?? 0) * scene.magnification;
    const moving = warp && scene.fields.find((field) => field.name === "displacement");
    const shifts = moving && [1, 2, 3].map((part) => fieldValues(scene, moving, frame, part));
    if (byId("warp")) byId("factor").textContent = "×" + brief(warp, 3);
    return this.model.rest.map((x, k) => {
      const shift = shifts && k % 3 < scene.dimension ? shifts[k % 3][Math.floor(k / 3)] : 0;
      return scene.stretch[k % 3] * (x + warp * shift / scene.size);
    });
  }

  deform() {
    const places = this.places(this.frame), geometry = new THREE.BufferGeometry();
    const normals = spread(this.surface, wallNormals(this.model, places), 3);
    geometry.setAttribute("position", new THREE.BufferAttribute(spread(this.surface, places, 3), 3));
    geometry.setAttribute("normal",
                          new THREE.BufferAttribute(normals.fill(0, 3 * this.surface.wallCorners), 3));
    this.mesh.geometry.dispose();
    this.mesh.geometry = geometry;
    this.paint();
  }

  paint() {
    const part = byId("part").selectedIndex;
    const [low, high] = this.range = opened(this.field.ranges[part]);
    const levels = fieldValues(this.scene, this.field, this.frame, part)
      .map((value) => (value - low) / (high - low));
    this.levels = spread(this.surface, levels, 1);
    const shown = this.levels.map((level) => Number.isNaN(level) ? UNKNOWN_LEVEL : level);
    this.mesh.geometry.dispose();
    this.mesh.geometry.setAttribute("level", new THREE.BufferAttribute(shown, 1));
    byId("ticks").replaceChildren(...[0, 0.5, 1].map((share) =>
      Object.assign(document.createElement("span"), {textContent: this.label(share)})));
    byId("reading").textContent = `Drag to ${this.isSolid ? "turn" : "move"}, scroll or pinch to ` +
      "zoom, point to read a value.";
    this.draw();
  }

  /* A value, to the digits that the packed data holds. */
  label(level) {
    const [low, high] = this.range, decade = 10 ** (Math.floor(Math.log10(high - low)) - 3);
    const rounded = Math.round((low + level * (high - low)) / decade) * decade;
    return `${brief(rounded, 12)} ${this.field.unit}`.trim();
  }

  /* Looks at all that the body fills in any frame. */
  frameBody() {
    const box = new THREE.Box3(), frames = byId("warp") ? Number(byId("frame")?.max ?? 0) : 0;
    for (let frame = 0; frame <= frames; frame++)
      box.union(new THREE.Box3().setFromArray(this.places(frame)));
    this.size = box.getSize(new THREE.Vector3());
    const way = this.isSolid ? new THREE.Vector3(-0.48, -0.76, 0.44) : new THREE.Vector3(0, 0, 1);
    box.getCenter(this.controls.target);
    this.camera.position.copy(this.controls.target).addScaledVector(way, 2 * this.size.length());
    this.camera.far = 4 * this.size.length();
    this.controls.update();
    this.controls.saveState();
    this.fit();
  }

  fit() {
    const {clientWidth: width, clientHeight: height} = byId("stage"), aspect = width / height;
    const half = this.isSolid ? 0.46 * this.size.length() / Math.min(aspect, 1)
      : 0.52 * Math.max(this.size.y, this.size.x / aspect);
    Object.assign(this.camera, {left: -half * aspect, right: half * aspect, top: half, bottom: -half});
    this.camera.updateProjectionMatrix();
    this.renderer.setSize(width, height, false);
    this.draw();
  }

  draw() { this.renderer.render(this.world, this.camera); }

  read(event) {
    const {scene, canvas} = this, ray = new THREE.Raycaster();
    if (event.buttons && event.type === "pointermove") return;
    ray.setFromCamera({x: 2 * event.offsetX / canvas.clientWidth - 1,
                       y: 1 - 2 * event.offsetY / canvas.clientHeight}, this.camera);
    const [hit] = ray.intersectObject(this.mesh);
    if (!hit) return;
    const corners = [hit.face.a, hit.face.b, hit.face.c], weights = new THREE.Vector3();
    const drawn = corners.map((corner) =>
      new THREE.Vector3().fromBufferAttribute(this.mesh.geometry.attributes.position, corner));
    THREE.Triangle.getBarycoord(hit.point, ...drawn, weights);
    const mix = (at) => [0, 1, 2].reduce((sum, k) => sum + weights.getComponent(k) * at(k), 0);
    const rest = spread({corners: corners.map((k) => this.surface.corners[k])}, this.model.rest, 3);
    const place = scene.origin.slice(0, scene.dimension).map((origin, axis) =>
      brief(origin + scene.size * mix((k) => rest[3 * k + axis]), 4));
    const level = mix((k) => this.levels[corners[k]]);
    byId("reading").textContent = `${this.field.name} = ` +
      `${Number.isNaN(level) ? "not known yet" : this.label(level)} at (${place.join(", ")}) ` +
      scene.length;
  }
}

(async () => {
  const canvas = document.createElement("canvas");
  const context = window.DecompressionStream && canvas.getContext("webgl", {antialias: true});
  if (!context) return;
  const scene = JSON.parse(byId("scene").textContent), model = await unpackScene(scene);
  byId("stage").append(canvas);
  byId("viewer").hidden = false;
  window.anisphViewer = new Viewer(scene, model, canvas, context);
})();
