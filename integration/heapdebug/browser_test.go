package heapdebug

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// A browser is one tab of headless Chromium. Its methods stop the test if they fail.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("NOTICE: the heap page is not tested, because chromium is not on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	// The deadline only keeps a broken page from hanging the test.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return browser{t, ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	run(b, chromedp.Steps(steps...))
}

func run[T any](b browser, action chromedp.Action[T]) T {
	b.t.Helper()
	v, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return v
}

// await waits until a JavaScript condition holds.
func (b browser) await(condition string) {
	b.t.Helper()
	for deadline := time.Now().Add(time.Minute); !run(b, chromedp.Evaluate[bool]("Boolean("+condition+")")); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("gave up waiting for %s; the page says:\n%s", condition, run(b, chromedp.Evaluate[string]("document.body.innerText")))
		}
	}
}

// containing is an expression for the first element that matches a selector and has
// some text in it.
func containing(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.textContent.includes(%q))", selector, text)
}

func (b browser) see(selector, text string) {
	b.t.Helper()
	b.await(containing(selector, text))
}

// click clicks with the mouse, so the element must really be within reach.
func (b browser) click(selector, text string) {
	b.t.Helper()
	b.see(selector, text)
	at := run(b, chromedp.Evaluate[[2]float64](`(e => {
		e.scrollIntoView({block: "nearest"});
		const r = e.getClientRects()[0];
		return [r.x + r.width / 2, r.y + r.height / 2];
	})(`+containing(selector, text)+")"))
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}
