# Audits this repository's own files, and writes only under artifacts/demo.
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

$root = Split-Path $PSScriptRoot
$changes = @(& "$root/examples/Invoke-FolderAudit.ps1" -Path $root -Exclude .git, .vs, artifacts, lib -DataDirectory "$root/artifacts/demo")
$changes | Select-Object -First 10 | Format-Table Change, Path, Length | Out-Host
if ($changes.Count -gt 10) { Write-Host "... and $($changes.Count - 10) more. Edit a file and run the demo again." }
