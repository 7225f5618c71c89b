
// Starts the page.

showSummary();
setUpQuality();
setUpEvidence();
setUpTable();
if (database) showDatabase();

// After Back or a reload, the browser fills the controls in again, with no event for each.
window.addEventListener("pageshow", ({ persisted }) => {
  if (persisted) return;
  setTimeout(() => {
    applyFilters();
    if (database) listGroups();
  });
});
