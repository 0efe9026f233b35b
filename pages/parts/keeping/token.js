// Keeps the tab's token, and reports it when tab.py asks. Where the browser refuses storage, there is none.
//
// Browsers copy session storage into a duplicated tab. So a page that is left notes that in the storage: a token
// without that note is still in use by the tab that it was copied from.

const TOKEN = "phub-work";
const IS_FREE = "phub-work-is-free";

function quietly(useStorage) {
  try {
    return useStorage();
  } catch {
    return null;
  }
}

function hold(token) {
  if (!window.phubHoldsToken) {
    addEventListener("pagehide", () => quietly(() => sessionStorage.setItem(IS_FREE, "yes")));
    addEventListener("pageshow", () => quietly(() => sessionStorage.removeItem(IS_FREE)));
  }
  window.phubHoldsToken = true;
  quietly(() => sessionStorage.setItem(TOKEN, token));
  quietly(() => sessionStorage.removeItem(IS_FREE));
}

export default function ({ data, setStateValue }) {
  if (data.token) hold(data.token);
  if (data.question) {
    setStateValue("answer", {
      question: data.question,
      token: quietly(() => sessionStorage.getItem(TOKEN)) ?? "",
      is_own: Boolean(window.phubHoldsToken || quietly(() => sessionStorage.getItem(IS_FREE))),
    });
  }
}
