// The address says what is shown: #ID is a job, and no fragment the form for a new one.
import { find } from "./dom.js";
import { showJob } from "./job_view.js";
import { markCurrentJob, refreshSidebar, startSidebar } from "./sidebar.js";
import { startForm } from "./submit.js";

let shown = new AbortController();

function route() {
    const id = location.hash.slice(1);
    const article = find("job", HTMLElement);
    shown.abort();
    shown = new AbortController();
    find("submit", HTMLElement).hidden = id !== "";
    article.hidden = id === "";
    article.replaceChildren();
    document.title = "Kiln";
    markCurrentJob();
    if (id) showJob(article, id, shown.signal, refreshSidebar);
}

addEventListener("hashchange", route);
startForm();
startSidebar();
route();
