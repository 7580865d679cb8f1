# Starts the staged hardly host.
function Get-HostCommand { 'dotnet', (Join-Path (Get-RepositoryRoot) 'artifacts/host/hardly.dll') }

# Unlike New-ScriptFile, this adds nothing to the script.
function Save-Script([string] $Text, [string] $Name = "host-$(New-Guid).ps1") {
    $path = Join-Path $env:STATE_TRACKER_DIR $Name
    Set-Content -LiteralPath $path $Text
    $path
}

function Start-Hardly([string[]] $Arguments) { Start-Program (@(Get-HostCommand) + $Arguments) }

function Invoke-Hardly([string[]] $Arguments) { Start-Hardly $Arguments | Wait-Script }
