BeforeAll {
    # The first result of a block that is run in the background.
    function Receive-First($Poller) {
        try {
            Wait-Until { $Poller.PollCount }
            (Receive-Job $Poller -WarningAction Stop -ErrorAction Stop | Select-Object -First 1).Current
        }
        finally { Remove-Job $Poller -Force }
    }
}

Describe 'A foreground block' {
    It 'sees the caller''s variables, functions and $_, and keeps its own locals' {
        function Get-Word { 'word' }
        $local = 'mine'
        1 | ForEach-Object { Invoke-WithRetry { "$local $(Get-Word) $_"; $local = 'changed' } } | Should -Be 'mine word 1'
        $local | Should -Be mine
    }

    It 'sees the scope of its module, and $_ when it is passed across modules' {
        $module = New-Module {
            $script:secret = 'private'
            function Get-Private { $script:secret }
            function Invoke-Own { 1 | Invoke-WithRetry { "$(Get-Private) $_" } }
            function Invoke-Given($Block) { 2 | Invoke-WithRetry $Block -AttemptTimeout 1m }
            Export-ModuleMember Invoke-Own, Invoke-Given
        }
        $mine = 'caller'
        Invoke-Own | Should -Be 'private 1'
        Invoke-Given { "$mine $_" } | Should -Be 'caller 2'
        Invoke-Given { "$mine $_" }.GetNewClosure() | Should -Be 'caller 2'
    }

    It 'is all that a stray break or continue ends' {
        $result = foreach ($i in 1, 2) { Invoke-WithRetry { $i; break; 'no' }; Invoke-WithRetry { continue }; Invoke-WithRetry { break elsewhere }; 'after' }
        $result | Should -Be 1, 'after', 2, 'after'
    }
}

Describe 'A background block' {
    It 'has $using:, plain variables, functions through functions, aliases and the location' {
        $viaUsing, $plain, $inner = @{ key = 'u' }, 'p', 'i'
        function Get-Inner($Suffix) { $inner + $Suffix }
        filter Get-Outer { Get-Inner $_ }
        Set-Alias outer Get-Outer
        Push-Location -LiteralPath (New-Item "$TestDrive/a[1]" -ItemType Directory)
        $poller = Start-HardlyPoller { "$($using:viaUsing.key) ${using:plain} $plain $('!' | outer) $(Split-Path $PWD -Leaf) $PSScriptRoot" } -Interval 1h
        Pop-Location
        Receive-First $poller | Should -Be "u p p i! a[1] $PSScriptRoot"
    }

    It 'imports a module that it names, and copies the private functions of its own' {
        Set-Content "$TestDrive/Tools.psm1" @'
using namespace System.Text
$script:word = 'tool'
function Get-Hidden { [StringBuilder]::new($script:word).ToString() }
function Get-Tool { Get-Hidden }
function Start-Own { Start-HardlyPoller { Get-Hidden } -Interval 1h }
Export-ModuleMember Get-Tool, Start-Own
'@
        $module = Import-Module "$TestDrive/Tools.psm1" -PassThru
        Receive-First (Start-HardlyPoller { Get-Tool } -Interval 1h) | Should -Be tool
        Receive-First (Start-Own) | Should -Be tool
        Remove-Module $module
    }

    It 'gets its own copy of a block that a variable holds' {
        $word = 'held'
        $direct = { "$word $([runspace]::DefaultRunspace.Id)" }
        $table = @{ block = $direct }
        $result = Receive-First (Start-HardlyPoller { & $direct; & $table.block; "held $([runspace]::DefaultRunspace.Id)" } -Interval 1h)
        $result | Select-Object -Unique | Should -HaveCount 1
    }

    It 'can be given as a function or as text' {
        function Get-Value([int] $Unused) { 'function' }
        $word = 'text'
        Receive-First (Start-HardlyPoller ${function:Get-Value} -Interval 1h) | Should -Be function
        Receive-First (Start-HardlyPoller ([scriptblock]::Create('$using:word')) -Interval 1h) | Should -Be text
    }

    It 'leaves $using: to an inner command that has its own' {
        $outer = 'o'
        Receive-First (Start-HardlyPoller { $own = 'n'; 1 | ForEach-Object -Parallel { "$using:own$using:outer" } } -Interval 1h) | Should -Be no
    }

    It 'refuses a $using: variable that is not set' {
        (Get-Failure { Start-HardlyPoller { $using:neverSet } -Interval 1h }).FullyQualifiedErrorId | Should -BeLike 'UsingVariableNotFound,*'
    }

    It 'keeps $script: variables and forgets locals, while the caller sleeps' {
        $poller = Start-HardlyPoller { $script:lasting++; $fleeting++; "$script:lasting $fleeting"; break } -Interval 10ms
        Wait-Until { $poller.ChangeCount -ge 3 }
        Stop-Job $poller
        (Receive-Job $poller | Select-Object -First 3).Current | Should -Be '1 1', '2 1', '3 1'
        Remove-Job $poller
    }

    It 'logs to the default logger of the runspace that started it' {
        $null = New-HardlyLogger -Path "$TestDrive/background.jsonl" -NoConsole -Default
        try { $null = Receive-First (Start-HardlyPoller { Write-HardlyLog inherited } -Interval 1h) } finally { Close-HardlyLogger }
        (Read-JsonLine "$TestDrive/background.jsonl").message | Should -Be inherited
    }

    It 'leaves no runspace behind, even when its owner closes without stopping it' {
        $shell = [powershell]::Create().AddScript({
                param($manifest)
                Import-Module $manifest
                $poller = Start-HardlyPoller { [runspace]::DefaultRunspace.Id } -Interval 1h
                while (-not $poller.PollCount) { Start-Sleep -Milliseconds 20 }
                (Receive-Job $poller).Current
            }).AddArgument("$(Get-RepositoryRoot)/Hardly.psd1")
        $id = $shell.Invoke()[0]
        (Get-Runspace).Id | Should -Contain $id
        $shell.Dispose()
        (Get-Runspace).Id | Should -Not -Contain $id
    }
}

Describe 'Blocks in awkward places' {
    AfterEach { Get-Job | Remove-Job -Force }

    It 'lets a finally block finish after an attempt has failed, though it writes an error too' {
        $seen = [Collections.Generic.List[string]]::new()
        "$(Get-Failure { Invoke-WithRetry -Attempts 1 { try { Write-Error first; $seen.Add('went on') } finally { Write-Error 'expected in this test'; $seen.Add('finished') } } })" | Should -Be first
        $seen | Should -Be finished
    }

    It 'keeps a hashtable of blocks a hashtable' {
        $handlers = @{ 404 = { 'missing' } }
        Start-HardlyPoller { $handlers.ContainsKey(404); & $handlers[404] } -Interval 1h -Wait | Select-Object -First 1 | ForEach-Object Current | Should -Be $true, 'missing'
    }

    It 'runs a migration that was passed to another runspace' {
        Set-HardlyState old 1 -Directory $TestDrive
        $folder, $rule = $TestDrive, (New-HardlyStateMigration double -When { $_ -eq 1 } -Migrate { $_ * 2 })
        Start-HardlyPoller { Get-HardlyState old -Directory $folder -Migration $rule } -Interval 1h -Wait | Select-Object -First 1 | ForEach-Object Current | Should -Be 2
    }

    It 'can stop a waiting service from later in its pipeline' {
        Start-HardlyPoller -Name once { 1 } -Interval 1h -Wait | ForEach-Object { Stop-HardlyPoller once; $_.Current } | Should -Be 1
    }

    It 'runs though the folder that it was given in is gone' {
        $seen = [Collections.Concurrent.ConcurrentQueue[string]]::new()
        Push-Location (New-Item "$TestDrive/gone" -ItemType Directory)
        $log = New-HardlyLogger -NoConsole -Sink (New-HardlyScriptSink { $seen.Enqueue($_.Message) })
        Pop-Location
        Remove-Item "$TestDrive/gone"
        $log.Info('kept')
        $log.Close()
        $seen | Should -Be kept
    }

    It 'lists services of every kind in one table' {
        $server = Start-HardlyWorkerServer -Port 0
        $null = (Start-HardlyWorker -Url $server.Url { 1 }), (Start-HardlyPoller { 1 } -Interval 1h)
        $rows = @(Get-Job | Out-String -Stream -Width 100) -match '\w' | Select-Object -Skip 1
        ($rows -match 'Running +(Serves|Works for|Every 1h)') | Should -HaveCount 3
    }

    It 'keeps a token out of its job' {
        Start-HardlyWorkerServer -Port 0 -AuthToken hunter2 | Format-List * | Out-String | Should -Not -Match hunter2
    }
}
