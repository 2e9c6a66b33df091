// Move an explorer's still picture through its stored frames. conf.py writes the sliders.
document.addEventListener("input", ({ target }) => {
  const box = target.closest(".frames");
  if (!box) return;
  const [name, picture] = JSON.parse(box.dataset.frames)[target.value];
  box.closest(".cell_output").querySelector("img").src = `data:image/webp;base64,${picture}`;
  box.querySelector("output").textContent = target.ariaValueText = name;
});
